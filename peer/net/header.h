#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "peer/net/tag.h"

namespace earshot::net {

inline constexpr unsigned kWireVersion = 2;
inline constexpr std::size_t kHeaderFieldBytes = 6;

/// Its layout is the same in every version, so that two versions can tell each other so.
struct Header {
  Tag sender{};
  std::uint8_t link_sequence = 0;
  bool open = false;  // Outside any link, and for any world.
  bool compressed = false;
  unsigned version = kWireVersion;
  bool sealed = false;
};

void write_header(const Header& header, std::string& out);
/// From the first bytes. Nothing if they are too few, or no header.
[[nodiscard]] std::optional<Header> read_header(std::string_view bytes);

}  // namespace earshot::net
