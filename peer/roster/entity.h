#pragma once

#include <cstdint>

#include "peer/net/tag_map.h"

namespace earshot {

/// Names an avatar in the roster. A PeerId names its player, and a net::Tag the start-up of that
/// player's peer. The things that a peer spawns have an entities::Id.
enum class EntityId : std::uint32_t {};

/// An avatar shares its number with its peer's tag, so that the wire needs only one of them.
[[nodiscard]] constexpr EntityId avatar_of(net::Tag owner) { return EntityId{number_of(owner)}; }
[[nodiscard]] constexpr std::uint32_t number_of(EntityId id) {
  return static_cast<std::uint32_t>(id);
}
[[nodiscard]] constexpr net::Tag owner_of(EntityId id) { return net::Tag{number_of(id)}; }

template <typename Value>
using EntityMap = net::TagMap<Value, &Value::entity>;

}  // namespace earshot
