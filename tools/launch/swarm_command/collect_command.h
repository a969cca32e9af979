#pragma once

#include "common/flags/command.h"

namespace earshot::swarm {

/// `earshot collect`. Returns the exit status.
[[nodiscard]] int run_collect(const flags::Args& args);

}  // namespace earshot::swarm
