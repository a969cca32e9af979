#pragma once

#include "common/flags/command.h"

namespace earshot::world {

/// `earshot world`.
int run_world(const flags::Args& args);

}  // namespace earshot::world
