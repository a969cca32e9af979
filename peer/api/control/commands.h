#pragma once

#include <string>
#include <string_view>

#include "peer/io/counters.h"
#include "peer/io/pose.h"
#include "peer/node/node.h"

namespace earshot::control {

struct Totals {
  Node::Status status = Node::Status::kJoining;
  Duration uptime{};
  Duration cpu{};
  driver::Counters counters;
  Reach reach;
};

/// What commands act on. Its setters throw InputError, as those of Node do.
class Peer {
 public:
  virtual ~Peer() = default;

  /// The position is finite. The avatar also takes this height and heading, or none.
  virtual void move(Vec2 position, bool teleport, driver::Pose pose) = 0;
  virtual void set_aoi(double radius) = 0;
  virtual void set_door(std::string_view name, bool open) = 0;
  virtual void set_state(std::string state) = 0;
  virtual void say(const messages::Speech& speech) = 0;
  [[nodiscard]] virtual objects::Ticket change_object(objects::Change change) = 0;
  [[nodiscard]] virtual View view() const = 0;
  [[nodiscard]] virtual Totals totals() const = 0;
};

struct Answer {
  std::string reply;  // Without a line end. Empty if there is a ticket.
  bool subscribes = false;
  /// For a change of an object, whose reply comes with its outcome.
  std::optional<objects::Ticket> ticket;
  std::string id;  // The request's, as JSON. Empty if it had none.
};

/// Carries out one request of proto/control.proto. Any bytes are safe: a bad line gets an error.
[[nodiscard]] Answer answer(std::string_view line, Peer& peer);

[[nodiscard]] std::string outcome_reply(std::string_view id, const objects::Outcome& outcome);
[[nodiscard]] std::string error_reply(std::string_view message);

}  // namespace earshot::control
