#pragma once

#include <cstdint>

#include "peer/node/node.h"

namespace earshot::driver {

/// Totals since the peer started.
struct Counters {
  NodeCounters node;  // Datagrams over the size limit are among the received and the dropped.
  std::uint64_t send_errors = 0;
  std::uint64_t socket_drops = 0;  // Datagrams that the kernel had no room for.
  std::uint64_t ticks = 0;
  std::uint64_t late_ticks = 0;  // Ran over half a tick late, or were skipped.
};

}  // namespace earshot::driver
