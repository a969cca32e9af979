#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/vec2.h"

namespace earshot::score {

/// The bounding box of some points.
struct Box {
  Vec2 low;
  Vec2 high;

  void include(Vec2 point) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y)};
    high = {std::max(high.x, point.x), std::max(high.y, point.y)};
  }
  [[nodiscard]] Vec2 centre() const { return (low + high) * 0.5; }
  [[nodiscard]] double longer_side() const { return std::max(high.x - low.x, high.y - low.y); }
};

/// A peer that neither ticks nor ends for longer, such as a paused one, is gone from its last tick.
inline constexpr Duration kLongestSilence = std::chrono::seconds(6);

/// Where one avatar truly was: straight lines between its logged ticks, and gaps where it was gone.
class Path {
 public:
  /// The part of a path from one tick to the next. The default one covers no time.
  struct Leg {
    Time from;
    Time until;
    Vec2 start;
    Vec2 step;  // Per microsecond.
    bool present = false;
    bool ends_in_a_tick = false;

    [[nodiscard]] bool covers(Time time) const { return from <= time && time < until; }
    [[nodiscard]] Vec2 position(Time time) const {
      return start + step * static_cast<double>((time - from).count());
    }
    /// After an avatar's last logged tick, its position is only assumed.
    [[nodiscard]] bool is_logged(Time time) const { return ends_in_a_tick || time == from; }
  };

  /// A tick before the latest one is ignored. A heading is in radians, and negative for none.
  void add_tick(Time time, Vec2 position, std::uint16_t sequence, double heading = -1);

  /// The avatar is gone from then until its next tick, if it ever has one.
  void end(Time time);

  [[nodiscard]] Leg leg_at(Time time) const;

  /// In degrees, how far a shown heading is from the true one. Nothing if either is absent.
  [[nodiscard]] std::optional<double> heading_error(Time time, double shown) const;

  /// Whether it was faster than that at some time between the two.
  [[nodiscard]] bool exceeds_speed(Time from, Time to, double speed) const;

  /// Holds every position between the two times. Nothing if the avatar was absent throughout.
  [[nodiscard]] std::optional<Box> bounds(Time from, Time to) const;

  /// When the latest record with this number up to `before` was made, in the avatar's life of that
  /// time. For one that is older than the path's memory, the oldest time remembered.
  [[nodiscard]] std::optional<Time> made_at(std::uint16_t sequence, Time before) const;

  void forget_before(Time time);

  [[nodiscard]] bool empty() const { return ticks_.empty(); }

 private:
  struct Tick {
    Time time;
    Vec2 position;
    std::uint16_t sequence;
    bool gone;
    float heading = -1;
  };

  [[nodiscard]] std::vector<Tick>::const_iterator first_after(Time time) const;

  std::vector<Tick> ticks_;
  bool has_forgotten_ = false;
};

}  // namespace earshot::score
