#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/peer_id.h"
#include "common/geometry/vec2.h"

namespace earshot::entities {

inline constexpr std::size_t kMaxOwned = 256;
inline constexpr std::size_t kMaxStateBytes = 256;

/// Its creator's tag, and then a number. It stays when the owner changes.
enum class Id : std::uint64_t {};

[[nodiscard]] constexpr Id id_of(std::uint32_t creator, std::uint32_t number) {
  return Id{std::uint64_t{creator} << 32U | number};
}
[[nodiscard]] constexpr std::uint32_t creator_of(Id id) {
  return static_cast<std::uint32_t>(static_cast<std::uint64_t>(id) >> 32U);
}

/// Written like a peer's.
[[nodiscard]] inline std::string to_hex(Id id) { return earshot::to_hex(static_cast<PeerId>(id)); }
[[nodiscard]] inline std::optional<Id> parse_id(std::string_view hex) {
  const std::optional<PeerId> parsed = parse_peer_id(hex);
  return parsed ? std::optional(static_cast<Id>(*parsed)) : std::nullopt;
}

/// Where a game puts an entity, in its own units.
struct Placement {
  Vec2 position;
  /// With one, it flies on until its next move, a wall or the world's border. Without, the velocity
  /// is estimated from the moves.
  std::optional<Vec2> velocity;
  bool teleport = false;
};

struct Pose {
  std::optional<double> height;
  std::optional<double> heading;
};

// What a game can ask.

struct Spawn {
  Placement placement;
  Pose pose;
  std::string state;
  bool is_persistent = false;
};

/// What is left out stays.
struct Move {
  Id id{};
  std::optional<Placement> placement;
  std::optional<Pose> pose;
};

struct SetState {
  Id id{};
  std::string data;
};

struct Despawn {
  Id id{};
};

struct Give {
  Id id{};
  PeerId to{};
};

}  // namespace earshot::entities
