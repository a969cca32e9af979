#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "common/base/errors.h"
#include "common/base/peer_id.h"
#include "common/base/time.h"

namespace earshot::messages {

inline constexpr std::size_t kMaxMessageBytes = std::size_t{64} << 10U;

/// As wire::Fragment::Topic. A game gets only the first.
enum class Topic : std::uint8_t { kGame, kGift, kMissed };

/// What a game says.
struct Speech {
  std::string data;
  bool reliable = false;
  std::optional<PeerId> to;          // Without it, everyone who can see the avatar.
  std::optional<double> radius;      // Of those, only the ones so close.
  std::optional<double> ttl;         // In seconds. An unreliable message that is older is dropped.
  std::optional<std::string> group;  // In place of `to`: the other members.
  Topic topic = Topic::kGame;

  [[nodiscard]] bool is_cast() const { return !to && !group; }
};

/// What has come from a peer, or could not be delivered to one.
struct Message {
  PeerId peer{};
  std::string data;
  bool reliable = false;
  bool direct = false;
  Duration sent_at{};  // In world time.
  std::string group;
  Topic topic = Topic::kGame;
};

}  // namespace earshot::messages
