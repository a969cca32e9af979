#include "common/movement/map_walk.h"

#include <algorithm>

namespace earshot::movement {
namespace {

constexpr int kTries = 20;
constexpr double kHaltChanceAtGoal = 0.25;  // At a goal of --walk hotspots.
constexpr double kSecondsWhenStuck = 1;

}  // namespace

MapWalk::MapWalk(const Settings& settings, std::uint64_t seed, Random random, Vec2 start)
    : LegWalk(settings.world, settings.speed, start),
      map_(settings.map),
      floor_(*map_),
      kind_(settings.walk),
      turn_(settings.turn),
      hotspots_(settings.world, seed),
      random_(random) {}

LegWalk::Leg MapWalk::next_leg(Vec2 from) {
  if (corners_.empty()) {
    if (const Vec2 free = floor_.nearest_free(from); free != from) return leg_between(from, free);
    if (kind_ == WalkKind::kDirection) return wander(from);
    if (kind_ == WalkKind::kHotspots && random_.chance(kHaltChanceAtGoal)) {
      return {.seconds = random_.between(0, 4 * hotspots_.radius() / speed())};
    }
    corners_ = floor_.find_way(from, draw_goal(from));
    std::ranges::reverse(corners_);
    if (corners_.empty()) return {.seconds = kSecondsWhenStuck};
  }
  const Vec2 corner = corners_.back();
  corners_.pop_back();
  return leg_between(from, corner);
}

LegWalk::Leg MapWalk::wander(Vec2 from) {
  for (int tried = 0; tried < kTries; ++tried) {
    const Vec2 heading = random_heading(random_);
    const double way = floor_.room_ahead(from, heading, speed() * random_.between(0, turn_));
    if (way > 0) return leg_between(from, from + heading * way);
  }
  // It stands too close to a wall for any heading.
  corners_ = floor_.find_way(from, floor_.point_reachable_from(from, random_));
  corners_.resize(std::min<std::size_t>(corners_.size(), 1));
  return {.seconds = kSecondsWhenStuck};
}

Vec2 MapWalk::draw_goal(Vec2 from) {
  for (int tried = 0; kind_ == WalkKind::kHotspots && tried < kTries; ++tried) {
    const Vec2 goal = hotspots_.likely_point(random_);
    if (floor_.connects(from, goal)) return goal;
  }
  return floor_.point_reachable_from(from, random_);
}

}  // namespace earshot::movement
