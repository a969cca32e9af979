#pragma once

#include "common/flags/command.h"

namespace earshot::map_command {

/// `earshot map`. Returns the exit status.
[[nodiscard]] int run_map(const flags::Args& args);

}  // namespace earshot::map_command
