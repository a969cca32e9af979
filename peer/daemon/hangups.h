#pragma once

namespace earshot::daemon {

/// From now until the process ends, SIGHUP is only noted, whichever thread gets it.
void catch_hangups();

/// Whether SIGHUP has come since the last call.
[[nodiscard]] bool take_hangup();

}  // namespace earshot::daemon
