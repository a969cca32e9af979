#pragma once

#include <cstdint>
#include <vector>

#include "peer/net/path.h"

namespace earshot::spread {

/// A peer that a short message goes straight to.
struct NearPeer {
  net::Endpoint endpoint;
  double distance = 0;
};

/// Who needs word of our avatar in this tick. In steps.
struct Audience {
  std::int32_t aoi = 0;  // Our own.
  /// Relays carry it this far. In a mode without relays, they announce us this far.
  std::int32_t reach = 0;
  bool is_lossy = false;                // Then even an avatar at rest needs every record.
  bool is_relayed = true;               // If not, only the watchers get it.
  std::vector<net::Endpoint> watchers;  // Each gets it straight from us.

  /// In this mode nothing waits for the tick, and a message travels in one copy.
  bool is_prompt = false;
  std::vector<NearPeer> nearest;  // The closest is first.
  /// Nobody else who sees us is closer than this. Infinite if there is nobody else.
  double covered = 0;
};

}  // namespace earshot::spread
