#include "common/platform/signals.h"

#include <csignal>
#include <memory>
#include <thread>

namespace earshot::platform {
namespace {

void change_mask(int how, std::initializer_list<int> numbers) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : numbers) sigaddset(&signals, number);
  pthread_sigmask(how, &signals, nullptr);
}

void restore_mask(const sigset_t* mask) { pthread_sigmask(SIG_SETMASK, mask, nullptr); }

}  // namespace

int hangup_signal() { return SIGHUP; }

void hold_signals(std::initializer_list<int> numbers) { change_mask(SIG_BLOCK, numbers); }
void release_signals(std::initializer_list<int> numbers) { change_mask(SIG_UNBLOCK, numbers); }

void survive_failed_writes() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void run_in_background(std::function<void()> work) {
  // A thread starts with the mask of the one that made it.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  const std::unique_ptr<const sigset_t, decltype(&restore_mask)> restorer(&before, restore_mask);
  std::thread(std::move(work)).detach();
}

}  // namespace earshot::platform
