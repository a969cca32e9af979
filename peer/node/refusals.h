#pragma once

#include <string>

#include "common/settings/settings.h"
#include "peer/net/transport.h"

// Why a peer may not be in a world, in the user's words. Each is empty if it may.

namespace earshot {

/// By what a welcome says of the world.
[[nodiscard]] std::string misfit_of(const net::Transport& transport, const wire::Packet& welcome);
/// By our own clock and bans.
[[nodiscard]] std::string flaw_of_own_ticket(const net::Transport& transport);
/// By another's word.
[[nodiscard]] std::string describe(net::Refusal refusal);
[[nodiscard]] std::string describe(const net::VersionMismatch& stranger);

[[nodiscard]] std::string cannot_join(std::string_view where, std::string_view why);
/// Throws InputError if the settings give rights to admins, and the world has none.
void check_authority(const Settings& settings, const net::Transport& transport);

}  // namespace earshot
