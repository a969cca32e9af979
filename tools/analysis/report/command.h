#pragma once

#include "common/flags/command.h"

namespace earshot::report {

/// `earshot report`. Returns the exit status.
[[nodiscard]] int run_report(const flags::Args& args);

}  // namespace earshot::report
