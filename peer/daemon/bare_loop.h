#pragma once

#include <functional>

#include "peer/daemon/daemon.h"

namespace earshot::daemon {

/// As run_event_loop(), for a daemon with no control socket and no metrics. Such a daemon only has
/// to sleep, and in a swarm Asio would add a twentieth to its CPU time.
void run_bare_loop(Daemon& daemon, const std::function<void()>& ready);

}  // namespace earshot::daemon
