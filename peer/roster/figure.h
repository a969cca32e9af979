#pragma once

#include "peer/overlay/motion.h"
#include "peer/roster/blend.h"
#include "peer/roster/pose.h"

namespace earshot::roster {

/// What it takes to draw an avatar or an entity, with its corrections blended in.
struct Figure {
  const overlay::Motion& motion;
  const Pose& pose;
  const Blend& blend;

  /// In steps.
  [[nodiscard]] Vec2 drawn_position(const overlay::World& world, Time now) const;
  [[nodiscard]] Pose drawn_pose(const overlay::World& world, Time now) const;
};

}  // namespace earshot::roster
