#pragma once

#include <algorithm>

#include "common/geometry/vec2.h"
#include "peer/overlay/motion.h"
#include "peer/spread/predictive/tuning.h"

namespace earshot::predictive {

[[nodiscard]] constexpr double dot(Vec2 a, Vec2 b) { return a.x * b.x + a.y * b.y; }
[[nodiscard]] constexpr double squared(Vec2 v) { return dot(v, v); }

/// A position and a velocity at this tick, in steps.
struct Course {
  Vec2 at;
  Vec2 velocity;
};

[[nodiscard]] inline Course course_of(const overlay::Motion& motion, Time now) {
  return {motion.predict(now), motion.velocity_at(now)};
}

/// The square of how close two avatars are, now or `lead` seconds on.
[[nodiscard]] constexpr double least_squared_distance(const Course& a, const Course& b,
                                                      double lead) {
  const Vec2 apart = a.at - b.at;
  return std::min(squared(apart), squared(apart + (a.velocity - b.velocity) * lead));
}

/// Whether word of a change of course must go on at once. If a delay adds little to the error, it
/// can wait for more to share a datagram with.
[[nodiscard]] inline bool is_urgent(const Tuning& tuning, Vec2 velocity_before, Vec2 velocity,
                                    double aoi) {
  return distance(velocity_before, velocity) > tuning.urgent_speed * aoi;
}

}  // namespace earshot::predictive
