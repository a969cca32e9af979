#pragma once

#include <cstddef>
#include <cstdint>

#include "common/base/peer_id.h"

namespace earshot::roster {

inline constexpr std::size_t kMaxStateBytes = 1024;
/// Of an encoded wire::Extra.
inline constexpr std::size_t kMaxExtraBytes = kMaxStateBytes + 32;

/// Which player an avatar is. It rides only on records to peers that are likely to lack it.
struct Card {
  PeerId id{};
  std::uint64_t life = 0;
  std::uint32_t state_version = 0;  // Zero until the avatar has a state.
};

/// What an avatar tells of its reliable messages to the AOI.
struct Said {
  std::uint64_t end = 0;   // One past their last fragment.
  bool is_recent = false;  // One who has just come into range may be owed some.

  [[nodiscard]] static Said from_wire(std::uint64_t code) { return {code / 2, code % 2 == 1}; }
  [[nodiscard]] std::uint64_t to_wire() const { return 2 * end + (is_recent ? 1 : 0); }
  friend bool operator==(const Said&, const Said&) = default;
};

}  // namespace earshot::roster
