#pragma once

#include <vector>

#include "peer/net/transport.h"
#include "peer/roster/roster.h"
#include "peer/spread/predictive/mesh_peer.h"

namespace earshot::predictive {

/// Something that one mesh peer should get in this tick, if the uplink has room.
struct Offer {
  enum class Kind : std::uint8_t {
    kHeader,     // The link's own business.
    kOwn,        // Our track.
    kChange,     // A track that has changed.
    kHandOver,   // One that has come into its range.
    kRequested,  // One that it has asked for, or holds an old version of.
    kIHave,
    kIWant,
  };

  MeshPeer* peer = nullptr;
  Kind kind = Kind::kHeader;
  net::Priority priority = net::Priority::kRepair;
  double farness =
      0;  // Decides within a priority: the avatar's distance from the mesh peer, in reaches.
  EntityId entity{};
  const roster::Known* known = nullptr;  // Null if we do not hold the track.
  bool is_first = false;                 // The mesh peer is not taken to hold the avatar.
  std::uint8_t hops = 0;
  std::size_t bytes = 0;  // An estimate.
  bool is_abbreviated = false;
  bool omits_details = false;
  bool is_admitted = true;
};

/// Marks the offers that the uplink has no room for. The most important go first, and the first one
/// for a mesh peer pays for the datagram.
void ration(std::vector<Offer>& offers, net::Transport& transport);

}  // namespace earshot::predictive
