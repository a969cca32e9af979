#pragma once

#include "common/flags/command.h"

namespace earshot::keygen {

/// `earshot keygen`.
int run_keygen(const flags::Args& args);

}  // namespace earshot::keygen
