#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "common/base/errors.h"
#include "common/base/peer_id.h"

namespace earshot::messages {

inline constexpr std::size_t kMaxMessageBytes = std::size_t{64} << 10U;

/// What a game says.
struct Speech {
  std::string data;
  bool reliable = false;
  std::optional<PeerId> to;  // Without it, everyone who can see the avatar.
};

/// What has come from a peer, or could not be delivered to one.
struct Message {
  PeerId peer{};
  std::string data;
  bool reliable = false;
  bool direct = false;
};

/// The queue is full. The same message may be taken a moment later.
class SlowDown : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace earshot::messages
