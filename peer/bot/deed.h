#pragma once

#include <cstdint>

#include "common/base/peer_id.h"

namespace earshot::bot {

/// The ways in which a bot makes itself known to others.
enum class Channel : std::uint8_t { kAoi, kShots, kWhispers, kTeam, kShared };
inline constexpr std::size_t kChannels = 5;

/// Something that a bot has done, or has seen another do. Each channel has its own numbers.
struct Deed {
  Channel channel = Channel::kAoi;
  std::uint32_t number = 0;
  PeerId other{};  // The one that did it, or else a whisper's addressee.
};

}  // namespace earshot::bot
