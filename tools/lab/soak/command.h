#pragma once

#include "common/flags/command.h"

namespace earshot::soak {

/// `earshot soak`. Returns the exit status.
[[nodiscard]] int run_soak(const flags::Args& args);

}  // namespace earshot::soak
