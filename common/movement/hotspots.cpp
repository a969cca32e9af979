#include "common/movement/hotspots.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace earshot::movement {
namespace {

constexpr std::size_t kCount = 5;
constexpr double kShareOfArea = 0.2;
constexpr double kShareOfPoints = 0.65;
constexpr int kPlacementTries = 200;
constexpr std::uint64_t kPlacementStream = ~std::uint64_t{0};

// The paper gives no transition rates. These keep about two thirds of the walkers in hotspots.
constexpr double kTravelChance = 0.35;
constexpr double kHaltChance = 0.25;

}  // namespace

Hotspots::Hotspots(Vec2 world, std::uint64_t seed)
    : world_(world),
      radius_(std::min({std::sqrt(kShareOfArea * world.x * world.y / (kCount * std::numbers::pi)),
                        world.x / 2, world.y / 2})) {
  Random random(seed, kPlacementStream);
  const Vec2 border{radius_, radius_};
  const auto overlaps = [&](Vec2 centre) {
    return std::ranges::any_of(centres_,
                               [&](Vec2 other) { return distance(centre, other) < 2 * radius_; });
  };
  while (centres_.size() < kCount) {
    Vec2 centre;
    for (int tries = 0; tries < kPlacementTries; ++tries) {
      centre = border + random_point(random, world - border * 2);
      if (!overlaps(centre)) break;
    }
    centres_.push_back(centre);
  }
}

// A uniform distance from the centre makes the density fall as 1 / distance.
Vec2 Hotspots::point_in(std::size_t hotspot, Random& random) const {
  const Vec2 heading = random_heading(random);
  return reflect_into(world_, centres_.at(hotspot) + heading * random.between(0, radius_));
}

Vec2 Hotspots::likely_point(Random& random) const {
  if (!random.chance(kShareOfPoints)) return random_point(random, world_);
  return point_in(random.below(kCount), random);
}

HotspotWalk::HotspotWalk(const Settings& settings, Hotspots hotspots, Random random, Vec2 start)
    : LegWalk(settings.world, settings.speed, start),
      hotspots_(std::move(hotspots)),
      random_(random),
      hotspot_(random_.below(kCount)) {
  for (std::size_t hotspot = 0; hotspot < kCount; ++hotspot) {
    if (distance(start, hotspots_.centres()[hotspot]) <= hotspots_.radius()) {
      hotspot_ = hotspot;
      travelling_ = false;
    }
  }
}

LegWalk::Leg HotspotWalk::next_leg(Vec2 from) {
  if (std::exchange(travelling_, false)) {
    return leg_between(from, hotspots_.point_in(hotspot_, random_));
  }
  const double choice = random_.unit();
  if (choice < kTravelChance) return set_out(from);
  if (choice >= kTravelChance + kHaltChance) return explore(from);
  const double seconds_to_cross = 2 * hotspots_.radius() / speed();
  return {.velocity = {}, .seconds = random_.between(0, 2 * seconds_to_cross)};
}

LegWalk::Leg HotspotWalk::explore(Vec2 from) {
  const Vec2 goal = hotspots_.point_in(hotspot_, random_);
  return leg_between(from, from + (goal - from) * random_.between(0.5, 1));
}

// The first half of a journey ends to one side of the straight line, so that no roads form.
LegWalk::Leg HotspotWalk::set_out(Vec2 from) {
  hotspot_ = (hotspot_ + 1 + random_.below(kCount - 1)) % kCount;
  travelling_ = true;
  const Vec2 goal = hotspots_.centres()[hotspot_];
  const Vec2 heading = random_heading(random_);
  const Vec2 detour = heading * random_.between(0, distance(from, goal) / 2);
  return leg_between(from, reflect_into(world(), (from + goal) * 0.5 + detour));
}

}  // namespace earshot::movement
