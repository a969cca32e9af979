#pragma once

#include <memory>

#include "tools/launch/hosts/scheduler.h"

namespace earshot::hosts {

/// Each host is reached by the user's own ssh, whose standard input and output carry its stream.
[[nodiscard]] std::unique_ptr<Scheduler> use_ssh(const HostOptions& options);

}  // namespace earshot::hosts
