#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "common/identity/ticket.h"
#include "peer/features/entities/entity.h"
#include "peer/features/groups/seen_group.h"
#include "peer/features/objects/object.h"
#include "peer/features/shared/seen_value.h"
#include "peer/net/address.h"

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
  Duration sent_at{};  // When its owner sent the newest word of it, in world time.

  bool is_verified = false;  // The position came from that peer itself.
  // What its ticket says, in a world with an authority, once its card has come.
  std::string name;
  std::optional<identity::Role> role;
  // For measuring: which record this is, and when it first arrived.
  std::uint16_t sequence = 0;
  Time arrived;
};

/// An entity, as the game should draw it now. The id of its body is that of its owner.
struct SeenEntity {
  entities::Id id{};
  SeenPeer body;
  bool is_persistent = false;
};

/// A Voronoi neighbour.
struct SeenLink {
  PeerId id{};
  net::Address address;
  Duration rtt{};  // Zero until measured.
  double loss = 0;
  bool relayed = false;
};

struct SeenDoor {
  std::string name;
  bool open = false;
};

/// For measuring: whom the last tick's record went to without a relay. Peers are named by their
/// tags, since a sender need not know their ids.
struct AudienceSample {
  struct Member {
    std::uint32_t tag = 0;
    std::uint32_t bytes = 0;  // With the datagram's headers.
  };

  std::uint32_t own_tag = 0;
  bool is_whole = false;  // No relay carries the record to anyone else.
  std::vector<Member> members;
};

/// For measuring: the peers chosen to cover the AOI with their objects, by their tags.
struct HelperSample {
  std::uint32_t own_tag = 0;
  std::vector<std::uint32_t> helpers;
};

/// Whether corrections are blended in, or shown as soon as they come.
enum class Smoothing : std::uint8_t { kOn, kOff };

struct View {
  PeerId self{};
  Vec2 position;
  double aoi = 0;
  std::vector<SeenPeer> peers;
  std::vector<SeenLink> links;
  std::vector<SeenDoor> doors;
  std::vector<objects::Object> objects;
  std::vector<SeenEntity> entities;
  std::vector<SeenValue> shared;
  std::vector<SeenGroup> groups;
  Vec2 origin;  // Of the world. Objects are always in the game's coordinates.
};

}  // namespace earshot
