#pragma once

#include "peer/overlay/motion.h"
#include "peer/spread/predictive/range.h"
#include "peer/spread/predictive/tuning.h"

namespace earshot::predictive {

/// Whether two motions can be copies of one track. A hop keeps the velocity, but misjudges the time
/// that a datagram took, which shifts a copy along its way.
[[nodiscard]] inline bool agree(const overlay::World& world, const Tuning& tuning,
                                const overlay::Motion& a, const overlay::Motion& b, Time now) {
  const Vec2 apart = a.predict(now) - b.predict(now);
  const Vec2 velocity = squared(a.velocity) > squared(b.velocity) ? a.velocity : b.velocity;
  const double most = to_seconds(tuning.agreeing_in_time);
  const double shift =
      velocity == Vec2{} ? 0 : std::clamp(dot(apart, velocity) / squared(velocity), -most, most);
  const double bound = tuning.agreeing_within * world.max_aoi() + 2;
  // A wall may have stopped one of them.
  return length(apart - velocity * shift) <= bound &&
         (world.settings().map || distance(a.velocity, b.velocity) <= bound);
}

}  // namespace earshot::predictive
