#include "common/movement/walk.h"

#include "common/base/random.h"
#include "common/movement/hotspots.h"
#include "common/movement/leg_walk.h"
#include "common/movement/map_walk.h"
#include "common/movement/player_walk.h"

namespace earshot::movement {
namespace {

// Keeps walkers apart from the other users of a seed, which number their streams from 0.
constexpr std::uint64_t kFirstStream = std::uint64_t{0x77616c6b} << 32U;

/// Stands at one place.
class Still final : public Walk {
 public:
  explicit Still(Vec2 position) : position_(position) {}
  Vec2 position_at(double /*seconds*/) override { return position_; }

 private:
  Vec2 position_;
};

/// Walks straight to one random point after another.
class WaypointWalk final : public LegWalk {
 public:
  WaypointWalk(const Settings& settings, Random random, Vec2 start)
      : LegWalk(settings.world, settings.speed, start), random_(random) {}

 private:
  Leg next_leg(Vec2 from) override { return leg_between(from, random_point(random_, world())); }

  Random random_;
};

/// Keeps a random heading for a random time, and then draws another.
class DirectionWalk final : public LegWalk {
 public:
  DirectionWalk(const Settings& settings, Random random, Vec2 start)
      : LegWalk(settings.world, settings.speed, start), random_(random), turn_(settings.turn) {}

 private:
  Leg next_leg(Vec2 /*from*/) override {
    return {random_heading(random_) * speed(), random_.between(0, turn_)};
  }

  Random random_;
  double turn_;
};

}  // namespace

std::unique_ptr<Walk> make_walk(const Settings& settings, std::uint64_t seed, std::uint64_t index,
                                std::optional<Vec2> start) {
  Random random(seed, kFirstStream + index);
  // Drawn even if unused, so that passing a walk's own start gives the same path.
  const Vec2 drawn = settings.walk == WalkKind::kHotspots
                         ? Hotspots(settings.world, seed).likely_point(random)
                         : random_point(random, settings.world);
  if (settings.map) {
    const Vec2 free = map::Floor(*settings.map).any_point(random);
    if (settings.speed == 0 || settings.walk == WalkKind::kStill)
      return std::make_unique<Still>(start.value_or(free));
    if (settings.walk == WalkKind::kPlayers)
      return std::make_unique<PlayerWalk>(settings, index, random, start.value_or(free));
    return std::make_unique<MapWalk>(settings, seed, random, start.value_or(free));
  }
  const Vec2 from = start.value_or(drawn);
  switch (settings.speed > 0 ? settings.walk : WalkKind::kStill) {
    case WalkKind::kWaypoint:
      return std::make_unique<WaypointWalk>(settings, random, from);
    case WalkKind::kDirection:
      return std::make_unique<DirectionWalk>(settings, random, from);
    case WalkKind::kHotspots:
      return std::make_unique<HotspotWalk>(settings, Hotspots(settings.world, seed), random, from);
    case WalkKind::kPlayers:
      return std::make_unique<PlayerWalk>(settings, index, random, from);
    case WalkKind::kStill:
      break;
  }
  return std::make_unique<Still>(from);
}

}  // namespace earshot::movement
