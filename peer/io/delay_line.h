#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>

#include "common/network/network.h"
#include "peer/io/inbox.h"

namespace earshot::io {

/// Holds back or loses the datagrams of another inbox, as a modelled network would have on their
/// way.
class DelayLine : public Inbox {
 public:
  /// More are lost, as in a router's full queue.
  static constexpr std::size_t kMaxHeld = 65'536;

  explicit DelayLine(Inbox& source) : source_(source) {}

  /// Puts in what the source has, and takes out what is due now.
  void drain(const std::function<void(const Arrival&)>& take) final;
  [[nodiscard]] Time next_release() const final;

  void put(const Arrival& arrival);
  /// Hands over, in order, those whose time has come.
  void take_due(Time now, const std::function<void(const Arrival&)>& take);

 private:
  struct Held {
    net::Address from;
    std::string payload;
    net::Address to;
  };

  [[nodiscard]] virtual network::Arrivals fate_of(const Arrival& arrival) = 0;

  Inbox& source_;
  std::multimap<Time, Held> held_;
};

}  // namespace earshot::io
