#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/time.h"
#include "common/geometry/site.h"
#include "peer/overlay/world.h"
#include "peer/roster/card.h"
#include "peer/roster/entity.h"

namespace earshot::published {

/// One avatar at one of its ticks. Radii are in steps.
struct Record {
  EntityId origin{};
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
  const roster::Card* card = nullptr;
  /// The origin's. It makes the record a hint: the receiver should talk to the origin itself.
  const net::Address* address = nullptr;
};

struct Received {
  Record record;
  std::optional<roster::Card> card;
  std::optional<net::Address> address;
};

}  // namespace earshot::published
