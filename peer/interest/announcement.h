#pragma once

#include <cstdint>
#include <optional>

#include "peer/interest/scheme.h"
#include "peer/net/path.h"

namespace earshot::interest {

/// A wire::Interest that has reached us, checked.
struct Announcement {
  net::Endpoint from;
  overlay::Beacon beacon;
  std::optional<Zone> zone;
  bool arrived = false;    // The sender has just joined or jumped.
  std::uint32_t hops = 0;  // Of its parcel. Zero if it came by itself.
  Time heard;
};

}  // namespace earshot::interest
