#pragma once

#include "common/flags/command.h"

namespace earshot {

/// `earshot sim`.
int run_sim(const flags::Args& args);

}  // namespace earshot
