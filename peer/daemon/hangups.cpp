#include "peer/daemon/hangups.h"

#include <atomic>
#include <csignal>

namespace earshot::daemon {
namespace {

std::atomic<bool> has_hangup = false;

}  // namespace

void catch_hangups() {
  struct sigaction action {};
  action.sa_handler = [](int) { has_hangup = true; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGHUP, &action, nullptr);
  // A launcher blocks it for us until now.
  sigset_t hangup;
  sigemptyset(&hangup);
  sigaddset(&hangup, SIGHUP);
  pthread_sigmask(SIG_UNBLOCK, &hangup, nullptr);
}

bool take_hangup() { return has_hangup.exchange(false); }

}  // namespace earshot::daemon
