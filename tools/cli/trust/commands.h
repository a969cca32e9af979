#pragma once

#include "common/flags/command.h"

// The commands for identities, tickets and bans.
namespace earshot::trust {

/// `earshot identity`.
int run_identity(const flags::Args& args);
/// `earshot authority`.
int run_authority(const flags::Args& args);
/// `earshot ticket`.
int run_ticket(const flags::Args& args);
/// `earshot ban`.
int run_ban(const flags::Args& args);

}  // namespace earshot::trust
