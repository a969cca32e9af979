#pragma once

#include "common/flags/command.h"

namespace earshot::capture {

/// `earshot decode`. Returns the exit status.
[[nodiscard]] int run_decode(const flags::Args& args);

}  // namespace earshot::capture
