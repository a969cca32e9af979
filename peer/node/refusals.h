#pragma once

#include <string>

#include "peer/net/transport.h"

// Why a peer may not be in a world, in the user's words. Each is empty if it may.

namespace earshot {

/// By what a welcome says of the world.
[[nodiscard]] std::string misfit_of(const net::Transport& transport, const wire::Packet& welcome);
/// By our own clock and bans.
[[nodiscard]] std::string flaw_of_own_ticket(const net::Transport& transport);
/// By another's word.
[[nodiscard]] std::string describe(net::Refusal refusal);

}  // namespace earshot
