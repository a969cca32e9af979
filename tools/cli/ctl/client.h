#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/base/time.h"
#include "common/platform/descriptor.h"
#include "peer/api/endpoint/endpoint.h"

namespace earshot::ctl {

/// A blocking connection to a daemon's control socket. Every call throws std::runtime_error, naming
/// the socket, if it fails or the daemon is silent for longer than the timeout.
class Client {
 public:
  Client(const control::Endpoint& endpoint, Duration timeout);

  void send(std::string_view bytes);

  /// From now on, silence is no failure.
  void wait_without_limit();

  /// Without its line end. Nothing once the daemon has closed the connection.
  [[nodiscard]] std::optional<std::string> read_line();

  /// Sends one line and returns the reply.
  [[nodiscard]] std::string ask(std::string_view request);

 private:
  [[noreturn]] void fail(int error) const;

  std::string name_;
  Duration timeout_;
  platform::Descriptor socket_;
  std::string received_;
};

}  // namespace earshot::ctl
