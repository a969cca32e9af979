#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "common/base/errors.h"
#include "common/base/peer_id.h"
#include "common/base/time.h"

namespace earshot::messages {

inline constexpr std::size_t kMaxMessageBytes = std::size_t{64} << 10U;

/// What a game says.
struct Speech {
  std::string data;
  bool reliable = false;
  std::optional<PeerId> to;      // Without it, everyone who can see the avatar.
  std::optional<double> radius;  // Of those, only the ones so close.
  std::optional<double> ttl;     // In seconds. An unreliable message that is older is dropped.
};

/// What has come from a peer, or could not be delivered to one.
struct Message {
  PeerId peer{};
  std::string data;
  bool reliable = false;
  bool direct = false;
  Duration sent_at{};  // In world time.
};

/// The queue is full. The same message may be taken a moment later.
class SlowDown : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace earshot::messages
