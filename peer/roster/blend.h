#pragma once

#include <algorithm>

#include "common/base/time.h"
#include "common/geometry/vec2.h"

namespace earshot::roster {

/// How far an avatar was drawn from its newest track when that came. The difference fades out
/// evenly, so that a correction is no jump.
struct Blend {
  Time since = kLongAgo;
  Vec2 offset;  // In steps.
  float seconds = 1;
  float height = 0;
  float heading = 0;
  float pose_seconds = 1;

  [[nodiscard]] Vec2 offset_at(Time now) const { return offset * share(now, seconds); }
  [[nodiscard]] double height_at(Time now) const { return height * share(now, pose_seconds); }
  [[nodiscard]] double heading_at(Time now) const { return heading * share(now, pose_seconds); }

 private:
  [[nodiscard]] double share(Time now, double length) const {
    return std::clamp(1 - to_seconds(now - since) / length, 0.0, 1.0);
  }
};

}  // namespace earshot::roster
