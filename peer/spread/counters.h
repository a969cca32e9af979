#pragma once

#include <cstdint>

namespace earshot::spread {

/// Totals of what a peer sent.
struct InterestCounters {
  // Messages that went straight to a peer.
  std::uint64_t notices = 0;
  std::uint64_t replies = 0;  // AOI updates that answer a notice.
  std::uint64_t updates = 0;

  // With parcels, and with the headers of the datagrams that were sent for these alone.
  std::uint64_t notice_bytes = 0;  // And replies.
  std::uint64_t update_bytes = 0;
};

/// Totals of what a cast mode has received.
struct Counters {
  std::uint64_t received = 0;
  std::uint64_t duplicates = 0;  // Of those received, the ones already seen.
  std::uint64_t hops = 0;        // Summed over the others.
  InterestCounters interest;
};

}  // namespace earshot::spread
