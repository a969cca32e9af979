#pragma once

#include "common/flags/command.h"

namespace earshot::ctl {

/// `earshot ctl`: sends one command to a daemon and prints the reply.
int run_ctl(const flags::Args& args);

}  // namespace earshot::ctl
