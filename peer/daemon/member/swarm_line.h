#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "peer/daemon/member/membership.h"
#include "peer/io/delay_line.h"

namespace earshot::member {

/// Does to the datagrams that reach one daemon what the scenario's network would have done on their
/// way. On one machine, what comes from outside the swarm passes untouched.
class SwarmLine final : public io::DelayLine {
 public:
  SwarmLine(const Membership& membership, std::uint64_t seed, io::Inbox& socket);

  /// The scenario's seconds count from this moment.
  void start_clock(Time second_zero) {
    second_zero_ = second_zero;
    network_.start_clock(second_zero);
  }
  [[nodiscard]] const network::Faults& line_at(Time time) const {
    return network::line_at(line_, second_zero_ ? to_seconds(time - *second_zero_) : -1);
  }

 private:
  [[nodiscard]] network::Arrivals fate_of(const io::Arrival& arrival) override;

  std::size_t index_;
  std::size_t port_modulus_;
  network::LineSchedule line_;
  std::vector<network::Window> partitions_;
  std::optional<Time> second_zero_;
  std::vector<double> delays_ms_;
  network::Network network_;
};

}  // namespace earshot::member
