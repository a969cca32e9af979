#pragma once

#include "common/flags/command.h"

namespace earshot::score {

/// earshot score
int run_score(const flags::Args& args);

}  // namespace earshot::score
