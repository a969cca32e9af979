#pragma once

#include "common/flags/command.h"

namespace earshot::map_command {

/// `earshot map compare`. Returns the exit status.
[[nodiscard]] int run_compare(const flags::Args& args);

}  // namespace earshot::map_command
