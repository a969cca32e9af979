#pragma once

#include "common/flags/command.h"

namespace earshot::relay {

/// `earshot relay`.
int run_relay(const flags::Args& args);

}  // namespace earshot::relay
