#pragma once

#include <string>

#include "common/flags/command.h"
#include "peer/io/pass.h"

namespace earshot::servers {

/// The flags that say who a server is, and whom it serves.
void declare_admission_flags(flags::Command& command, std::string& key_file, io::PassFiles& pass);

}  // namespace earshot::servers
