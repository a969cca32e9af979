#pragma once

#include <cstddef>

#include "common/base/time.h"
#include "common/identity/card.h"
#include "peer/net/path.h"
#include "proto/wire.pb.h"

namespace earshot::net {

/// A packet that passed every check of this layer.
struct Inbound {
  Endpoint sender;  // By the address that others should use.
  Time arrived;
  Time sent;  // An estimate: half a round trip earlier.
  bool open = false;
  const wire::Packet& packet;

  Remote carrier;          // Where the datagram came from: the sender, or a relay.
  bool is_proven = false;  // The carrier has shown that it receives there.
  Address local;           // Where it arrived, if that is known.
  std::size_t bytes = 0;   // On the wire.
  /// The sender's, if the packet was sealed. Only a welcome and the knock for one come in the
  /// clear, unless the world is --plain.
  const identity::Card* card = nullptr;
  /// An `earshot relay` has brought it, which knows each sender at an address of its own.
  bool has_own_quota = false;

  /// Whose quotas it is charged to, and who answers for its hearsay.
  [[nodiscard]] Remote teller() const {
    return has_own_quota ? Remote{sender.tag, Address::veiled(number_of(sender.tag))} : carrier;
  }

  /// Who sent it: by its card, or with --plain by its own word.
  [[nodiscard]] PeerId sender_id(std::uint64_t claimed) const {
    return card != nullptr ? card->id : PeerId{claimed};
  }
};

}  // namespace earshot::net
