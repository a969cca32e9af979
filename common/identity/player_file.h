#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/peer_id.h"
#include "common/keys/keys.h"

namespace earshot::identity {

/// What an identity file holds: who a peer is, and which of its start-ups this is.
struct Player {
  keys::Key seed{};        // Of the player's key pair, from which the id follows.
  std::uint64_t life = 0;  // See Card.
  /// The id that a file of format 1 had. It grants nothing.
  std::optional<PeerId> former_id;
};

/// Raises the life above the file's. False for format 1, which has no key. Throws InputError.
[[nodiscard]] bool parse_player(const std::string& path, const std::string& contents,
                                Player& player);
[[nodiscard]] std::string player_text(const Player& player);

}  // namespace earshot::identity
