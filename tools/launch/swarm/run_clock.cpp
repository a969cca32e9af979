#include "tools/launch/swarm/run_clock.h"

#include <algorithm>

#include "common/base/clock.h"

namespace earshot::swarm {

namespace {

bool holds_hangups = false;

bool ignores_hangups() {
  struct sigaction action {};
  sigaction(SIGHUP, nullptr, &action);
  return action.sa_handler == SIG_IGN;
}

}  // namespace

void hold_hangups() {
  sigset_t hangup;
  sigemptyset(&hangup);
  sigaddset(&hangup, SIGHUP);
  sigprocmask(SIG_BLOCK, &hangup, nullptr);
  holds_hangups = true;
}

RunClock::RunClock() : offset_(wall_now() - monotonic_now().time_since_epoch()) {
  sigemptyset(&signals_);
  sigaddset(&signals_, SIGINT);
  sigaddset(&signals_, SIGTERM);
  if (holds_hangups || !ignores_hangups()) sigaddset(&signals_, SIGHUP);
  sigprocmask(SIG_BLOCK, &signals_, &previous_mask_);
}

RunClock::~RunClock() {
  const timespec no_time{};
  while (sigtimedwait(&signals_, nullptr, &no_time) > 0) continue;
  sigprocmask(SIG_SETMASK, &previous_mask_, nullptr);
}

Time RunClock::now() const { return monotonic_now() + offset_; }

void RunClock::sleep_until(Time time) {
  const std::int64_t wait_us = std::max(time - now(), Duration::zero()).count();
  const timespec wait{.tv_sec = wait_us / 1'000'000, .tv_nsec = wait_us % 1'000'000 * 1000};
  const int signal = sigtimedwait(&signals_, nullptr, &wait);
  if (signal == SIGHUP && holds_hangups) {
    has_hangup_ = true;
    // The lowest number comes first, so a stream of hangups would keep the others waiting.
    sigset_t others = signals_;
    sigdelset(&others, SIGHUP);
    const timespec no_time{};
    if (sigtimedwait(&others, nullptr, &no_time) > 0) ++interrupts_;
  } else if (signal > 0) {
    ++interrupts_;
  }
}

}  // namespace earshot::swarm
