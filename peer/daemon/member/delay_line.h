#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "common/network/network.h"
#include "peer/daemon/member/membership.h"
#include "peer/io/inbox.h"

namespace earshot::member {

/// Does to the datagrams that reach one daemon what the modelled network would have done on their
/// way. On one machine, what comes from outside the swarm passes untouched.
class DelayLine final : public io::Inbox {
 public:
  /// More are lost, as in a router's full queue.
  static constexpr std::size_t kMaxHeld = 65'536;

  DelayLine(const Membership& membership, std::uint64_t seed, io::Inbox& socket);

  /// Puts in what the socket has, and takes out what is due now.
  void drain(const std::function<void(const io::Arrival&)>& take) override;
  [[nodiscard]] Time next_release() const override;

  /// Partitions count from this moment.
  void start_clock(Time second_zero) { network_.start_clock(second_zero); }

  void put(const io::Arrival& arrival);

  /// Hands over, in order, those whose time has come.
  void take_due(Time now, const std::function<void(const io::Arrival&)>& take);

 private:
  struct Held {
    net::Address from;
    std::string payload;
    net::Address to;
  };

  io::Inbox& socket_;
  std::size_t index_;
  std::size_t port_modulus_;
  network::Faults faults_;
  std::vector<double> delays_ms_;
  network::Network network_;
  std::multimap<Time, Held> held_;
};

}  // namespace earshot::member
