#pragma once

#include <string_view>

#include "common/platform/descriptor.h"
#include "peer/io/host_port.h"

namespace earshot::hosts {

/// A listening TCP socket that never blocks.
class TcpListener {
 public:
  /// Throws std::runtime_error, naming the flag.
  TcpListener(std::string_view flag, const io::HostPort& where);

  [[nodiscard]] int descriptor() const { return socket_.get(); }

  /// With the port that was picked.
  [[nodiscard]] net::Address local() const;

  /// A client that is waiting, or none.
  [[nodiscard]] platform::Descriptor accept_client() const;

 private:
  platform::Descriptor socket_;
};

}  // namespace earshot::hosts
