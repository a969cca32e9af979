#pragma once

#include <cstdint>

namespace earshot::interest {

/// Totals of what a peer sent.
struct Counters {
  // Messages that went straight to a peer.
  std::uint64_t notices = 0;
  std::uint64_t replies = 0;  // AOI updates that answer a notice.
  std::uint64_t updates = 0;

  // With parcels, and with the headers of the datagrams that were sent for these alone.
  std::uint64_t notice_bytes = 0;  // And replies.
  std::uint64_t update_bytes = 0;
};

}  // namespace earshot::interest
