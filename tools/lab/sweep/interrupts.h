#pragma once

namespace earshot::sweep {

/// From now on the first SIGINT or SIGTERM only sets interrupted(). A second ends the process.
/// SIGHUP sets it too, but under nohup.
void catch_interrupts();
[[nodiscard]] bool interrupted();

}  // namespace earshot::sweep
