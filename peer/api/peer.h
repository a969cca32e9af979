#pragma once

#include <cstdint>

#include "peer/api/commands.h"
#include "peer/node/node.h"

namespace earshot::api {

/// How a peer is doing, with its counters since it started.
struct Totals {
  Node::Status status = Node::Status::kJoining;
  Duration uptime{};
  Duration cpu{};     // Of the whole process.
  NodeCounters node;  // Datagrams over the size limit are among the received and the dropped.
  std::uint64_t send_errors = 0;
  std::uint64_t socket_drops = 0;  // Datagrams that the kernel had no room for.
  Reach reach;
};

/// A running peer, as a front end sees it.
class Peer {
 public:
  virtual ~Peer() = default;

  /// Throws as Executor::execute() does.
  virtual Receipt execute(Command command) = 0;
  [[nodiscard]] virtual View view(Smoothing smoothing) const = 0;
  /// Throws InputError before the world is known.
  [[nodiscard]] virtual net::WorldClock::Reading clock() const = 0;
  [[nodiscard]] virtual Totals totals() const = 0;
};

}  // namespace earshot::api
