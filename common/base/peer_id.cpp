#include "common/base/peer_id.h"

#include <fmt/core.h>

#include <charconv>

namespace earshot {

std::string to_hex(PeerId id) { return fmt::format("{:016x}", static_cast<std::uint64_t>(id)); }

std::optional<PeerId> parse_peer_id(std::string_view hex) {
  std::uint64_t value = 0;
  const char* const last = hex.data() + hex.size();
  const auto [end, error] = std::from_chars(hex.data(), last, value, 16);
  if (error != std::errc{} || end != last || hex.size() != 16) return std::nullopt;
  return PeerId{value};
}

}  // namespace earshot
