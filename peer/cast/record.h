#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/geometry/site.h"
#include "peer/net/tag.h"
#include "peer/overlay/world.h"

namespace earshot::cast {

/// Who a tag is. It rides only on records to peers that are likely to lack it.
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

/// One avatar at one of its ticks. Radii are in steps.
struct Record {
  net::Tag origin{};
  overlay::Beacon beacon;
  std::int32_t aoi = 0;
  std::int32_t reach = 0;  // How far from the origin relays carry it. Zero if they do not.
  std::uint8_t hops = 0;   // Taken so far.
  Time made;               // On our clock, estimated from the age that it came with.
  Vec2 velocity;           // Not on the wire: a relay's own estimate, in steps per second.
  std::string extra;       // A wire::Extra.

  [[nodiscard]] Site site() const { return {beacon.position, number_of(origin)}; }
};

/// A record on one link, with what its sender added.
struct Carried {
  const Record* record = nullptr;
  const Card* card = nullptr;
  /// The origin's. It makes the record a hint: the receiver should talk to the origin itself.
  const net::Address* address = nullptr;
};

struct Received {
  Record record;
  std::optional<Card> card;
  std::optional<net::Address> address;
};

}  // namespace earshot::cast
