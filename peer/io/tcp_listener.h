#pragma once

#include <string_view>

#include "peer/io/descriptor.h"
#include "peer/io/host_port.h"

namespace earshot::driver {

/// A listening TCP socket that never blocks.
class TcpListener {
 public:
  /// Throws std::runtime_error, naming the flag.
  TcpListener(std::string_view flag, const HostPort& where);

  [[nodiscard]] int descriptor() const { return socket_.get(); }

  /// With the port that was picked.
  [[nodiscard]] net::Address local() const { return local_address(socket_); }

  /// A client that is waiting, or none.
  [[nodiscard]] Descriptor accept_client() const;

  [[nodiscard]] static net::Address local_address(const Descriptor& socket);

 private:
  Descriptor socket_;
};

}  // namespace earshot::driver
