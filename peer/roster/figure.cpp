#include "peer/roster/figure.h"

#include <algorithm>

#include "common/geometry/angle.h"

namespace earshot::roster {

Vec2 Figure::drawn_position(const overlay::World& world, Time now) const {
  if (!motion.is_track) return overlay::to_vector(motion.last.position);
  const Vec2 predicted = motion.predict(now);
  const Vec2 offset = blend.offset_at(now);
  if (world.settings().map) {
    // The way from where it was drawn may lead through a wall.
    const bool is_clear = offset == Vec2{} || world.seconds_to_wall(predicted, offset, 1) > 1;
    return overlay::to_vector(world.nearest_on_its_side(is_clear ? predicted + offset : predicted));
  }
  const Vec2 corner = overlay::to_vector(world.corner());
  const Vec2 drawn = predicted + offset;
  return {std::clamp(drawn.x, 0.0, corner.x), std::clamp(drawn.y, 0.0, corner.y)};
}

Pose Figure::drawn_pose(const overlay::World& world, Time now) const {
  Pose drawn = pose;
  if (drawn.height) *drawn.height += static_cast<float>(blend.height_at(now));
  if (const double turn = blend.heading_at(now); drawn.heading && turn != 0)
    drawn.heading =
        static_cast<float>(within_turn(*drawn.heading + turn, world.settings().full_turn()));
  return drawn;
}

}  // namespace earshot::roster
