#pragma once

#include "common/flags/command.h"

namespace earshot::swarm {

/// `earshot image`. Returns the exit status.
[[nodiscard]] int run_image(const flags::Args& args);

}  // namespace earshot::swarm
