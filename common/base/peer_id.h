#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace earshot {

/// The name by which games and logs know an avatar.
enum class PeerId : std::uint64_t {};

/// Sixteen hex digits.
[[nodiscard]] std::string to_hex(PeerId id);
[[nodiscard]] std::optional<PeerId> parse_peer_id(std::string_view hex);

}  // namespace earshot
