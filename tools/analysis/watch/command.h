#pragma once

#include "common/flags/command.h"

namespace earshot::watch {

/// `earshot watch`. Returns the exit status.
[[nodiscard]] int run_watch(const flags::Args& args);

}  // namespace earshot::watch
