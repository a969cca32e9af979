#pragma once

#include <optional>

#include <string>
#include <vector>
#include "peer/net/handshake.h"
#include "peer/net/link_quality.h"
#include "peer/net/path.h"

namespace earshot::net {

/// The state of the traffic with one peer.
struct Link {
  Tag tag{};
  Address address;  // For the direct way.
  std::optional<Address> advertised;
  Path path;       // As the layers above are given it.
  Remote sponsor;  // See Paths::overhear().
  std::optional<Time> first_sent;
  std::uint8_t times_sent = 0;  // Counts only the first few.
  Time used = kLongAgo;
  Time heard = kLongAgo;           // A packet for the layers above, by any way.
  Time heard_directly = kLongAgo;  // Anything from `address`.

  // While the direct way does not work.
  Address seen_at;  // By a relay.
  Tag last_relay{};
  Time heard_relayed = kLongAgo;
  std::optional<Time> relayed_since;
  Time next_probe = kLongAgo;
  std::vector<Tag> failed_relays;  // Those that have lately had no way to it.
  Time relay_failed = kLongAgo;

  // While the handshake lasts.
  struct Held {
    Body body;
    Time since;
    bool is_envelope = false;
  };
  std::vector<Held> held;
  Invitation invitation;
  Time called = kLongAgo;
  std::optional<Time> calling_since;

  /// One of the two envelopes of a large datagram, which this peer has relayed to us.
  struct Half {
    Tag from{};
    std::uint32_t number = 0;
    std::string bytes;
  };
  static constexpr std::size_t kMaxHalves = 16;
  std::vector<Half> halves;

  std::uint8_t times_advertised = 0;
  bool is_owed_relay = false;  // It was there before we knew of any.
  bool ping_due = false;
  bool is_withheld = false;   // Its last datagram was, for want of a proof.
  std::uint32_t filling = 0;  // One more than the index of the body that it is filling, or 0.
  LinkQuality quality;
};

}  // namespace earshot::net
