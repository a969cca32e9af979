#include "peer/bot/itinerary.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "peer/api/executor.h"

namespace earshot::bot {
namespace {

void require_inside(std::string_view flag, Vec2 position, Vec2 world) {
  if (api::nearest_inside(position, world) == position) return;
  throw InputError(fmt::format("{}: {},{} is outside the world, which is {}x{}", flag, position.x,
                               position.y, world.x, world.y));
}

}  // namespace

std::unique_ptr<movement::Walk> Itinerary::walk_in(const Settings& world) const {
  if (track) {
    for (const movement::TrackPoint& point : track->points()) {
      require_inside("--track", point.position, world.world);
    }
    return std::make_unique<movement::Track>(*track);
  }
  if (position) require_inside("--position", *position, world.world);
  return movement::make_walk(world, seed, index, position);
}

}  // namespace earshot::bot
