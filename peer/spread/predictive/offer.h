#pragma once

#include <vector>

#include "peer/cast/roster.h"
#include "peer/net/transport.h"
#include "peer/spread/predictive/mate.h"

namespace earshot::predictive {

/// Something that one mate should get in this tick, if the uplink has room.
struct Offer {
  enum class Kind : std::uint8_t {
    kHeader,     // The link's own business.
    kOwn,        // Our track.
    kNews,       // A track that has changed.
    kHandOver,   // One that has come into its range.
    kRequested,  // One that it has asked for, or holds an old version of.
    kMention,
    kWanted,
  };

  Mate* mate = nullptr;
  Kind kind = Kind::kHeader;
  net::Priority priority = net::Priority::kRepair;
  double farness =
      0;  // Decides within a priority: the avatar's distance from the mate, in reaches.
  net::Tag tag{};
  cast::Known* known = nullptr;  // Null if we do not hold the track.
  bool is_first = false;         // The mate is not taken to hold the avatar.
  std::uint8_t hops = 0;
  std::size_t bytes = 0;  // An estimate.
  bool is_admitted = true;
};

[[nodiscard]] constexpr bool is_near(double farness) {
  constexpr double kFirstServedWithin = 0.6;
  return farness <= kFirstServedWithin;
}

/// Marks the offers that the uplink has no room for. The most important go first, and the first one
/// for a mate pays for the datagram.
void ration(std::vector<Offer>& offers, net::Transport& transport);

}  // namespace earshot::predictive
