#pragma once

#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

#include "peer/io/delay_line.h"
#include "peer/net/datagram.h"

namespace earshot::io {

/// Delays and loses what arrives, so that a game can be tried on a bad line. A datagram between two
/// such peers suffers once, as in the simulator.
class BadDownlink final : public DelayLine {
 public:
  [[nodiscard]] static bool is_needed(const network::Faults& line) {
    return line.delay_ms > 0 || line.jitter_ms > 0 || line.loss > 0 || line.reorder > 0 ||
           line.duplicate > 0;
  }

  BadDownlink(network::Faults line, std::uint64_t seed, Inbox& socket);

 private:
  [[nodiscard]] network::Arrivals fate_of(const Arrival& arrival) override;

  network::Network network_;
};

/// Lets datagrams leave at a line's rate, and drops those that find its queue full.
class SlowUplink {
 public:
  explicit SlowUplink(double bytes_per_second) : network_({.link_rate = bytes_per_second}, 0) {}

  /// Zero is no limit.
  void set_rate(double bytes_per_second) { network_.set_faults({.link_rate = bytes_per_second}); }

  /// Queues them, and leaves in their place those whose time has come.
  void pass(Time now, std::vector<net::Datagram>& datagrams);
  [[nodiscard]] Time next_release() const {
    return queue_.empty() ? Time::max() : queue_.front().first;
  }

 private:
  network::Network network_;
  std::deque<std::pair<Time, net::Datagram>> queue_;
};

}  // namespace earshot::io
