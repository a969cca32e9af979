#pragma once

#include <algorithm>

#include "peer/overlay/world.h"

namespace earshot::overlay {

/// Another peer's newest position, and the velocity that its last two suggest. In steps.
struct Motion {
  Beacon last;
  bool is_track = false;  // Its owner says when it has become wrong, so it holds until then.
  Time made = kLongAgo;   // When it was there, on our clock.
  Vec2 velocity;

  /// Takes a position that is `ticks` newer than the last.
  void advance(const World& world, Beacon next, int ticks, Time next_made) {
    velocity = world.is_teleport(last.position, next.position, ticks)
                   ? Vec2{}
                   : (to_vector(next.position) - to_vector(last.position)) *
                         (world.settings().rate / ticks);
    last = next;
    made = next_made;
  }

  [[nodiscard]] Vec2 predict(Time when) const {
    // Further on, a turn is as likely as not.
    constexpr double kLongestSeconds = 2;
    const double seconds = to_seconds(when - made);
    return to_vector(last.position) +
           velocity * (is_track ? seconds : std::clamp(seconds, 0.0, kLongestSeconds));
  }

  /// Where to draw it. The papers' modes show the last position that came.
  [[nodiscard]] Point shown(const World& world, Time when) const {
    return is_track ? world.nearest_point(predict(when)) : last.position;
  }
};

}  // namespace earshot::overlay
