#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "peer/api/endpoint/endpoint.h"
#include "peer/api/events.h"
#include "peer/api/peer.h"
#include "peer/io/loop.h"

namespace earshot::daemon {

class ControlListener;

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

  ControlServer(io::Loop& loop, api::Peer& peer);
  ~ControlServer();
  ControlServer(const ControlServer&) = delete;
  ControlServer& operator=(const ControlServer&) = delete;

  /// Throws InputError or std::runtime_error, naming the cause.
  void listen(const control::Endpoint& endpoint, bool serves_any_user);
  /// Serves a connected socket that this process has inherited.
  void adopt(int socket);

  /// The path, or the address with the port that was picked. Empty if it does not listen.
  [[nodiscard]] std::string where() const;

  [[nodiscard]] bool has_clients() { return !clients().empty(); }
  [[nodiscard]] bool has_had_clients() const { return has_had_clients_; }
  [[nodiscard]] bool has_subscribers();
  /// Call after each poll of the peer.
  void report(const api::Events& events);

 private:
  class Client;

  void admit(std::shared_ptr<Client> client);

  /// Those that have not gone.
  [[nodiscard]] const std::vector<std::shared_ptr<Client>>& clients();

  io::Loop& loop_;
  api::Peer& peer_;
  std::vector<std::shared_ptr<Client>> clients_;
  bool has_had_clients_ = false;
  std::unique_ptr<ControlListener> listener_;
};

}  // namespace earshot::daemon
