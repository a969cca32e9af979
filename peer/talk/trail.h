#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "peer/overlay/world.h"

namespace earshot::talk {

/// Where our AOI has been lately. A message can come late, and counts by where it was said.
class Trail {
 public:
  explicit Trail(const overlay::World& world) : world_(world) {}

  void note(Time now, Point position, std::int32_t aoi) {
    if (marks_.size() >= 2 && marks_.back().time - marks_.end()[-2].time < kSpacing)
      marks_.pop_back();
    if (marks_.size() == kMaxMarks) {
      marks_.erase(marks_.begin());
      is_whole_ = false;
    }
    marks_.push_back({now, position, aoi});
  }

  /// In radii of our AOI, the least that a place can have been away at about that time.
  [[nodiscard]] double least_distance(Point place, Time time) const {
    double least = std::numeric_limits<double>::infinity();
    if (marks_.empty() || (is_whole_ && time < marks_.front().time)) return least;
    auto after = std::ranges::lower_bound(marks_, time, {}, &Mark::time);
    if (after == marks_.end()) --after;
    const Mark& before = after == marks_.begin() ? *after : after[-1];
    // The time is an estimate, so we may have been a little beyond either mark.
    const double unsure = 2 + std::min(distance(overlay::to_vector(before.position),
                                                overlay::to_vector(after->position)),
                                       world_.max_speed() * to_seconds(kSpacing)) /
                                  2;
    for (const Mark& mark : {before, *after}) {
      const Vec2 offset = overlay::to_vector(place) - overlay::to_vector(mark.position);
      least =
          std::min(least, (aoi_distance(world_.settings().aoi_shape, offset) - unsure) / mark.aoi);
    }
    return least;
  }

 private:
  struct Mark {
    Time time;
    Point position;
    std::int32_t aoi = 0;
  };

  static constexpr Duration kSpacing = std::chrono::milliseconds(300);
  static constexpr std::size_t kMaxMarks = 64;

  const overlay::World& world_;
  std::vector<Mark> marks_;
  bool is_whole_ = true;  // It goes back to when we entered the world.
};

}  // namespace earshot::talk
