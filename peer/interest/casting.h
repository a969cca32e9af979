#pragma once

#include <functional>

#include "peer/roster/roster.h"
#include "peer/spread/audience.h"
#include "peer/spread/parcels.h"
#include "peer/spread/radii.h"

namespace earshot::interest {

/// What the interest layer must know of the cast mode that it serves.
struct Casting {
  const roster::Roster& roster;
  spread::Parcels& parcels;
  bool relays = true;       // If not, the origin sends to each watcher itself.
  bool is_thinned = false;  // Far peers do not get every record.
  double copies = 1;        // Of a record, for each peer in reach.
  /// Whether our last record went straight to that peer.
  std::function<bool(net::Tag)> is_served;
};

}  // namespace earshot::interest
