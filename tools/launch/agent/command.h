#pragma once

#include "common/flags/command.h"

namespace earshot::agent {

/// `earshot host`. Returns the exit status.
[[nodiscard]] int run_host(const flags::Args& args);

}  // namespace earshot::agent
