#pragma once

#include <functional>

#include "peer/daemon/daemon.h"

namespace earshot::daemon {

/// Wakes the daemon for its ticks and its control clients until SIGINT or SIGTERM, or with
/// --exit-with-client until they have gone. Calls `ready` first, once those signals are caught.
/// Passes on what the daemon throws.
void run_event_loop(Daemon& daemon, const ControlOptions& control,
                    const std::function<void()>& ready);

}  // namespace earshot::daemon
