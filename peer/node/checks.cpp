#include "peer/node/checks.h"

#include <fmt/core.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/map/map.h"
#include "common/settings/origin.h"
#include "common/text/text_file.h"
#include "peer/features/objects/codec.h"
#include "peer/roster/pose.h"

namespace earshot {

void check_place(Vec2 place, const Settings& settings) {
  if (!std::isfinite(place.x) || !std::isfinite(place.y))
    throw InputError("a position must be two finite numbers");
  if (is_inside(place, settings)) return;
  throw InputError(fmt::format("position {},{} is outside the world, which is {} (--world)",
                               place.x, place.y, describe_extent(settings)));
}

void check_inside(Vec2 position, Vec2 world) {
  if (position.x >= 0 && position.y >= 0 && position.x <= world.x && position.y <= world.y) return;
  check_place(position, {.world = world});
}

void check_float(std::string_view name, std::optional<double> value) {
  if (value && !(std::abs(*value) <= roster::kLargestPose)) {
    throw InputError(
        fmt::format("{0} must be a number from -{1} to {1}", name, roster::kLargestPose));
  }
}

void check_velocity(std::optional<Vec2> velocity) {
  if (!velocity) return;
  check_float("a velocity's x", velocity->x);
  check_float("a velocity's y", velocity->y);
}

void check_placement(const entities::Placement& placement, Vec2 world) {
  check_inside(placement.position, world);
  check_velocity(placement.velocity);
}

void check_speech(const messages::Speech& speech) {
  constexpr double kLargestRadius = 1e9;
  constexpr double kLongestTtl = 3600;
  if (speech.data.size() > messages::kMaxMessageBytes) {
    throw InputError(fmt::format("a message may have {} bytes, and this one has {}",
                                 messages::kMaxMessageBytes, speech.data.size()));
  }
  if (speech.radius && !(*speech.radius >= 0 && *speech.radius <= kLargestRadius))
    throw InputError(fmt::format("a radius must be a number from 0 to {}", kLargestRadius));
  if (speech.radius && speech.to) throw InputError("a message to one peer takes no radius");
  if (speech.group && (speech.to || speech.radius))
    throw InputError("a message to a group takes neither a peer nor a radius");
  if (speech.ttl && !(*speech.ttl > 0 && *speech.ttl <= kLongestTtl))
    throw InputError(fmt::format("a ttl must be above 0 and at most {} seconds", kLongestTtl));
  if (speech.ttl && speech.reliable)
    throw InputError("a reliable message is never dropped, so it takes no ttl");
}

void check_change(const objects::Change& change, const Settings& settings) {
  using enum objects::Change::Kind;
  if (change.kind == kCreate && (change.id != 0 || change.version != 0)) {
    throw InputError("a new object gets its id and version from the world server");
  }
  if (change.kind == kCreate && !change.position) throw InputError("a new object needs a position");
  if (change.kind != kCreate && change.id == 0) throw InputError("the object's id is missing");
  if (change.kind == kChange && change.version == 0) {
    throw InputError("a change needs the version that the object must have");
  }
  if (change.kind == kDelete && (change.position || change.data)) {
    throw InputError("a deletion takes only an id and a version");
  }
  if (change.position) {
    if (!objects::is_valid(*change.position))
      throw InputError("a position must be two finite numbers, each at most 1e9");
    check_place(*change.position, settings);
  }
  if (change.data && change.data->size() > objects::kMaxDataBytes) {
    throw InputError(fmt::format("an object's data may have {} bytes, and this has {}",
                                 objects::kMaxDataBytes, change.data->size()));
  }
}

std::size_t door_named(const Settings& settings, std::string_view name) {
  if (!settings.map) throw InputError("this world has no --map, and so no doors");
  if (const auto door = settings.map->find_door(name)) return *door;
  throw InputError(fmt::format("the map has no door {}; a view lists the {} that it has",
                               text::excerpt(name), settings.map->content().doors.size()));
}

}  // namespace earshot
