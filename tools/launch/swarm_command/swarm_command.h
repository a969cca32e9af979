#pragma once

#include "common/flags/command.h"

namespace earshot::swarm {

/// `earshot swarm`. Returns the exit status.
[[nodiscard]] int run_swarm(const flags::Args& args);

}  // namespace earshot::swarm
