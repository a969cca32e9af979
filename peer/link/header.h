#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "peer/link/tag.h"

namespace earshot::link {

inline constexpr unsigned kWireVersion = 1;
inline constexpr std::size_t kHeaderBytes = 8;

struct Header {
  Tag sender{};
  std::uint8_t link_sequence = 0;
  bool open = false;  // For whoever has the address, rather than for one tag in one world.
  bool compressed = false;
};

/// A whole payload. The receiver's key is not sent but enters the checksum, so a datagram that
/// reaches another peer, another life or another world fails like a damaged one.
[[nodiscard]] std::string frame(const Header& header, std::string_view body,
                                std::uint32_t receiver_key);

/// Nothing unless the payload is whole, of this version, and open or meant for `own_key`.
[[nodiscard]] std::optional<Header> read_header(std::string_view payload, std::uint32_t own_key);

}  // namespace earshot::link
