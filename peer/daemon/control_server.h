#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "peer/api/control/commands.h"
#include "peer/daemon/control_listener.h"

namespace asio {
class io_context;  // NOLINT(readability-identifier-naming)
}

namespace earshot::daemon {

/// Serves the control socket. Clients take turns with each other and with the tick, a request at a
/// time, and nothing waits for one that does not read.
class ControlServer {
 public:
  /// One more gets an error and is closed.
  static constexpr std::size_t kMaxClients = 64;

  /// With this many bytes of replies unread, a client's requests wait until it reads.
  static constexpr std::size_t kMaxBacklogBytes = std::size_t{1} << 20U;

  /// With this many bytes of replies and events unread, a client is cut off.
  static constexpr std::size_t kMaxEventBacklogBytes = std::size_t{16} << 20U;

  ControlServer(asio::io_context& io, control::Peer& peer);
  ~ControlServer();
  ControlServer(const ControlServer&) = delete;
  ControlServer& operator=(const ControlServer&) = delete;

  /// The listener must outlive this.
  void listen(const ControlListener& listener);
  /// Serves a connected socket.
  void admit(driver::Descriptor socket);

  [[nodiscard]] bool has_clients() { return !clients().empty(); }
  [[nodiscard]] bool has_had_clients() const { return has_had_clients_; }
  [[nodiscard]] bool has_subscribers();
  /// Call after each tick.
  void report(std::span<const Event> events, std::span<const objects::Outcome> outcomes);

 private:
  class Acceptor;
  class Client;

  /// Those that have not gone.
  [[nodiscard]] const std::vector<std::shared_ptr<Client>>& clients();

  asio::io_context& io_;
  control::Peer& peer_;
  std::vector<std::shared_ptr<Client>> clients_;
  bool has_had_clients_ = false;
  std::unique_ptr<Acceptor> acceptor_;
};

}  // namespace earshot::daemon
