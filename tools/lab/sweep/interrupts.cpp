#include "tools/lab/sweep/interrupts.h"

#include <atomic>
#include <csignal>

namespace earshot::sweep {
namespace {

std::atomic<bool> signalled = false;

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) { signalled = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  struct sigaction inherited {};
  sigaction(SIGHUP, nullptr, &inherited);
  // A terminal that closes may send two, and the second must not cost the summary.
  action.sa_flags = SA_RESTART;
  if (inherited.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
  // Ctrl-C also ends a `tee` that we write to, and the summary must still reach its file.
  std::signal(SIGPIPE, SIG_IGN);
}

bool interrupted() { return signalled; }

}  // namespace earshot::sweep
