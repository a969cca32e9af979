#pragma once

#include <string>
#include <string_view>

#include "peer/api/peer.h"

namespace earshot::control {

/// What a request leads to.
struct Answer {
  std::string reply;  // Without a line end. Empty if there is a ticket.
  bool subscribes = false;
  /// For a change of an object, whose reply comes with its outcome.
  std::optional<objects::Ticket> ticket;
  std::string id;  // The request's, as JSON. Empty if it had none.
};

/// Carries out one request of proto/control.proto. Any bytes are safe: a bad line gets an error.
[[nodiscard]] Answer answer(std::string_view line, api::Peer& peer);

[[nodiscard]] std::string outcome_reply(std::string_view id, const objects::Outcome& outcome);
[[nodiscard]] std::string error_reply(std::string_view message);

}  // namespace earshot::control
