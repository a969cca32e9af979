#pragma once

#include <vector>

#include "common/map/floor.h"
#include "common/movement/hotspots.h"

namespace earshot::movement {

/// The settings' walk on their map. It finds a way round the obstacles to each goal, and with
/// --walk direction, it turns before a wall.
class MapWalk final : public LegWalk {
 public:
  MapWalk(const Settings& settings, std::uint64_t seed, Random random, Vec2 start);

 private:
  Leg next_leg(Vec2 from) override;
  [[nodiscard]] Leg wander(Vec2 from);
  [[nodiscard]] Vec2 draw_goal(Vec2 from);

  std::shared_ptr<const map::Map> map_;
  map::Floor floor_;
  WalkKind kind_;
  double turn_;
  Hotspots hotspots_;
  Random random_;
  std::vector<Vec2> corners_;  // Still to come, the last one first.
};

}  // namespace earshot::movement
