#pragma once

#include <algorithm>

#include "common/geometry/vec2.h"
#include "peer/overlay/motion.h"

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
[[nodiscard]] constexpr double closeness(const Course& a, const Course& b, double lead) {
  const Vec2 apart = a.at - b.at;
  return std::min(squared(apart), squared(apart + (a.velocity - b.velocity) * lead));
}

/// Whether news of a change of course must go on at once. If a tick's delay adds little to the
/// error, it can wait for more to share a datagram with.
[[nodiscard]] inline bool is_urgent(Vec2 velocity_before, Vec2 velocity, double tick_seconds,
                                    double aoi) {
  constexpr double kLittle = 0.02;  // In AOI radii.
  return distance(velocity_before, velocity) * tick_seconds > kLittle * aoi;
}

/// With fewer avatars around, each track goes to all, and at once.
inline constexpr double kLeastCrowd = 30;
/// With more, tracks outweigh headers, and a little more upload buys fewer hops.
inline constexpr std::size_t kDenseCrowd = 400;

/// How long the audits take to mention each of so many tracks.
[[nodiscard]] constexpr double audit_seconds(std::size_t tracks) {
  constexpr double kTracksPerSecond = 40;
  return std::clamp(static_cast<double>(tracks) / kTracksPerSecond, 1.0, 10.0);
}

// In reaches. A track is handed over at 1.
/// A peer keeps it this far.
inline constexpr double kKeptWithin = 1.06;
/// By here it should have come, and a second link mentions it.
inline constexpr double kMentionedWithin = 0.96;
/// A near track goes this far.
inline constexpr double kNearWithin = 0.55;
/// A link is chosen within this, so the overlay must tend longer edges.
inline constexpr double kLinkedWithin = 0.7;

}  // namespace earshot::predictive
