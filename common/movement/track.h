#pragma once

#include <filesystem>
#include <vector>

#include "common/movement/walk.h"

namespace earshot::movement {

struct TrackPoint {
  double seconds = 0;
  Vec2 position;
  Pose pose;

  friend bool operator==(const TrackPoint&, const TrackPoint&) = default;
};

/// Recorded movement: straight lines between timed points. Before the first point and after the
/// last, the avatar stands at that point. Two points at one time are a jump.
class Track final : public Walk {
 public:
  /// Needs at least one point, and times that never go back.
  explicit Track(std::vector<TrackPoint> points);

  /// Times may come in any order.
  [[nodiscard]] Vec2 at(double seconds) const;
  [[nodiscard]] Vec2 position_at(double seconds) override { return at(seconds); }
  /// A heading turns the short way.
  [[nodiscard]] Pose pose_at(double seconds) const override;
  [[nodiscard]] bool has_heading() const;

  [[nodiscard]] const std::vector<TrackPoint>& points() const { return points_; }
  [[nodiscard]] double start_seconds() const { return points_.front().seconds; }
  [[nodiscard]] double end_seconds() const { return points_.back().seconds; }

  /// What is left from that second on, with that second as second 0.
  [[nodiscard]] Track since(double seconds) const;

 private:
  std::vector<TrackPoint> points_;
};

/// The file that `earshotd --track` takes: the line "earshot-track 2", then a line "SECONDS X Y
/// HEADING HEIGHT" for each point. The last two may be "-", or left out, as version 1 does. Reading
/// throws InputError, naming the file and line.
void write_track(const std::filesystem::path& path, const Track& track);
[[nodiscard]] Track read_track(const std::filesystem::path& path);

}  // namespace earshot::movement
