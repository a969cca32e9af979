#pragma once

#include <algorithm>
#include <limits>

#include "peer/overlay/world.h"

namespace earshot::overlay {

/// Another peer's newest position, and the velocity that its last two suggest. In steps.
struct Motion {
  Beacon last;
  bool is_track = false;  // Its owner says when it has become wrong, so it holds until then.
  Time made = kLongAgo;   // When it was there, on our clock.
  Vec2 velocity;
  float free_seconds =
      std::numeric_limits<float>::infinity();  // After `made`, until a wall stops it.
  float pace = 0;                              // The highest speed of late.

  /// Takes a position that is `ticks` newer than the last. True if the avatar has jumped there.
  bool advance(const World& world, Beacon next, int ticks, Time next_made);

  /// Makes it stop short of the next wall after that time, with the doors as they are.
  void confine(const World& world, Time from);

  [[nodiscard]] Vec2 predict(Time when) const {
    const double seconds = std::min<double>(to_seconds(when - made), free_seconds);
    return to_vector(last.position) +
           velocity * (is_track ? seconds : std::clamp(seconds, 0.0, kLongestSeconds));
  }
  [[nodiscard]] Vec2 velocity_at(Time when) const {
    return to_seconds(when - made) < free_seconds ? velocity : Vec2{};
  }

  /// Where to draw it. The papers' modes show the last position that came.
  [[nodiscard]] Point shown(const World& world, Time when) const {
    return is_track ? world.nearest_on_its_side(predict(when)) : last.position;
  }

 private:
  // For a record. Further on, a turn is as likely as not.
  static constexpr double kLongestSeconds = 2;
};

}  // namespace earshot::overlay
