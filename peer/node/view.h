#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "peer/link/address.h"

namespace earshot {

/// Another avatar, as the game should draw it now.
struct SeenPeer {
  PeerId id{};
  Vec2 position;
  Vec2 velocity;   // Estimated from its last records.
  Duration age{};  // Since the peer was at that position, as estimated along the route.
  std::optional<double> height;
  std::optional<double> heading;
  std::string state;

  // For measuring: which record this is, and when it first arrived.
  std::uint16_t sequence = 0;
  Time arrived;
};

/// A Voronoi neighbour.
struct SeenLink {
  PeerId id{};
  link::Address address;
  Duration rtt{};  // Zero until measured.
  double loss = 0;
};

struct View {
  PeerId self{};
  Vec2 position;
  double aoi = 0;
  std::vector<SeenPeer> peers;
  std::vector<SeenLink> links;
};

}  // namespace earshot
