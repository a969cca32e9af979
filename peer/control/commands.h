#pragma once

#include <string>
#include <string_view>

#include "peer/driver/counters.h"
#include "peer/node/node.h"

namespace earshot::control {

struct Totals {
  Node::Status status = Node::Status::kJoining;
  Duration uptime{};
  Duration cpu{};
  driver::Counters counters;
};

/// What commands act on.
class Peer {
 public:
  virtual ~Peer() = default;

  /// The position is finite. Throws InputError if it is outside the world.
  virtual void move(Vec2 position, bool teleport) = 0;
  [[nodiscard]] virtual View view() const = 0;
  [[nodiscard]] virtual Totals totals() const = 0;
};

/// Carries out one request of proto/control.proto. Any bytes are safe: a bad line gets an error.
/// The reply has no line end.
[[nodiscard]] std::string answer(std::string_view line, Peer& peer);

[[nodiscard]] std::string error_reply(std::string_view message);

}  // namespace earshot::control
