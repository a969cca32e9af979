#pragma once

#include <optional>
#include <string>

#include "common/base/time.h"
#include "peer/net/tag.h"

namespace earshot::net {

/// This end of every link. Transport sets it, and its parts read it.
struct LocalPeer {
  Tag self{};
  std::optional<Address> advertise;
  std::uint32_t world = 0;  // Zero until the peer is in one.
  Time now = kLongAgo;
  std::string beacon;  // The encoded field that opens every datagram.
};

}  // namespace earshot::net
