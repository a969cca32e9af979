#pragma once

#include <vector>

#include "peer/features/view/event.h"
#include "peer/node/node.h"

namespace earshot::api {

/// All that a peer has to tell its game. The control socket and the C API only translate these.
struct Events {
  std::vector<Event> changes;              // In the order in which they happened.
  std::vector<objects::Outcome> outcomes;  // Of the commands that gave a ticket.
};

/// The events that tell a new listener what is already so: each door and shared value, the status,
/// the groups, and all that is in view.
[[nodiscard]] std::vector<Event> catch_up(Node::Status status, View view);

}  // namespace earshot::api
