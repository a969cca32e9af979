#pragma once

#include "common/flags/command.h"

namespace earshot::reproduce {

/// `earshot reproduce`. Returns the exit status.
[[nodiscard]] int run_reproduce(const flags::Args& args);

}  // namespace earshot::reproduce
