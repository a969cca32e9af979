#include "common/platform/signals.h"

#include <array>
#include <csignal>

namespace earshot::platform {
namespace {

constexpr std::array kStops{SIGINT, SIGTERM};
constexpr std::array kHangups{SIGHUP};

void change_mask(int how, std::span<const int> numbers) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : numbers) sigaddset(&signals, number);
  pthread_sigmask(how, &signals, nullptr);
}

}  // namespace

std::span<const int> stop_signals() { return kStops; }
std::span<const int> hangup_signals() { return kHangups; }

void hold_signals(std::span<const int> numbers) { change_mask(SIG_BLOCK, numbers); }
void release_signals(std::span<const int> numbers) { change_mask(SIG_UNBLOCK, numbers); }

void survive_failed_writes() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace earshot::platform
