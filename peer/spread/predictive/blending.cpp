#include "peer/spread/predictive/blending.h"

#include <algorithm>

#include "common/geometry/angle.h"
#include "peer/spread/predictive/range.h"

namespace earshot::predictive {
namespace {

constexpr double kFarthestBlend = 0.5;  // In AOI radii. Beyond it, we have missed a jump.
constexpr double kMostSlowing = 0.8;
constexpr double kLongestSlowingSeconds = 1;
constexpr double kLeastCosineOfSameWay = 0.9;

// An avatar that is drawn ahead of a straight walk slows down rather than step back.
double seconds_to_stay_forward(Vec2 offset, Vec2 velocity_before, Vec2 velocity) {
  const double speed = length(velocity);
  if (speed == 0 ||
      dot(velocity, velocity_before) < kLeastCosineOfSameWay * speed * length(velocity_before))
    return 0;
  const double seconds = dot(offset, velocity) / (speed * speed * kMostSlowing);
  return seconds <= kLongestSlowingSeconds ? seconds : 0;
}

}  // namespace

roster::Blend blend_for(const overlay::World& world, const Tuning& tuning, roster::Figure shown,
                        const Track& track, bool is_first_hand, Time now) {
  const Vec2 offset =
      shown.motion.predict(now) + shown.blend.offset_at(now) - track.motion.predict(now);
  if (track.has_jumped || length(offset) > kFarthestBlend * world.max_aoi()) return {};
  const double stretch = is_first_hand ? 1 : tuning.relayed_blend;
  const double seconds = std::max(
      {std::min(length(offset) / (tuning.catch_up_speed * world.max_speed()),
                to_seconds(is_first_hand ? tuning.longest_blend : tuning.longest_relayed_blend)),
       to_seconds(tuning.least_blend) * stretch,
       seconds_to_stay_forward(offset, shown.motion.velocity, track.motion.velocity)});
  constexpr double kInstant = 1e-6;
  roster::Blend blend{.since = now,
                      .offset = offset,
                      .seconds = static_cast<float>(std::max(seconds, kInstant)),
                      .pose_seconds = static_cast<float>(
                          std::max(to_seconds(tuning.pose_blend) * stretch, kInstant))};
  if (shown.pose.height && track.pose.height) {
    blend.height =
        static_cast<float>(*shown.pose.height + shown.blend.height_at(now) - *track.pose.height);
  }
  if (const double full_turn = world.settings().full_turn();
      shown.pose.heading && track.pose.heading && full_turn > 0) {
    blend.heading = static_cast<float>(turn_between(
        *track.pose.heading, *shown.pose.heading + shown.blend.heading_at(now), full_turn));
  }
  return blend;
}

}  // namespace earshot::predictive
