#include "peer/bot/itinerary.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/settings/origin.h"

namespace earshot::bot {
namespace {

void require_inside(std::string_view flag, Vec2 place, const Settings& world) {
  if (is_inside(place, world)) return;
  throw InputError(fmt::format("{}: {},{} is outside the world, which is {}", flag, place.x,
                               place.y, describe_extent(world)));
}

}  // namespace

std::unique_ptr<movement::Walk> Itinerary::walk_in(const Settings& world) const {
  if (track) {
    for (const movement::TrackPoint& point : track->points()) {
      require_inside("--track", from_origin(point.position, world), world);
    }
    return std::make_unique<movement::Track>(*track);
  }
  if (!position) return movement::make_walk(world, seed, index, std::nullopt);
  require_inside("--position", *position, world);
  return movement::make_walk(world, seed, index, from_corner(*position, world));
}

}  // namespace earshot::bot
