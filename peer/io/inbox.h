#pragma once

#include <functional>
#include <string_view>

#include "common/base/time.h"
#include "peer/net/address.h"

namespace earshot::io {

/// A datagram that has come.
struct Arrival {
  Time time;  // When it reached the host.
  net::Address from;
  std::string_view payload;  // Valid during the call only.
  net::Address to;
};

/// Where datagrams wait to be read: a socket, or a modelled line behind one.
class Inbox {
 public:
  virtual ~Inbox() = default;

  /// Hands over what has arrived, oldest first.
  virtual void drain(const std::function<void(const Arrival&)>& take) = 0;

  /// When the next datagram that is held back will be handed over.
  [[nodiscard]] virtual Time next_release() const { return Time::max(); }
};

}  // namespace earshot::io
