#include "tools/swarm/run_clock.h"

#include <algorithm>

#include "peer/driver/clock.h"

namespace earshot::swarm {

RunClock::RunClock(bool catches_hangups)
    : offset_(driver::wall_now() - driver::monotonic_now().time_since_epoch()) {
  sigemptyset(&signals_);
  sigaddset(&signals_, SIGINT);
  sigaddset(&signals_, SIGTERM);
  if (catches_hangups) sigaddset(&signals_, SIGHUP);
  sigprocmask(SIG_BLOCK, &signals_, &previous_mask_);
}

RunClock::~RunClock() {
  const timespec no_time{};
  while (sigtimedwait(&signals_, nullptr, &no_time) > 0) continue;
  sigprocmask(SIG_SETMASK, &previous_mask_, nullptr);
}

Time RunClock::now() const { return driver::monotonic_now() + offset_; }

void RunClock::sleep_until(Time time) {
  const std::int64_t wait_us = std::max(time - now(), Duration::zero()).count();
  const timespec wait{.tv_sec = wait_us / 1'000'000, .tv_nsec = wait_us % 1'000'000 * 1000};
  const int signal = sigtimedwait(&signals_, nullptr, &wait);
  if (signal == SIGHUP) {
    has_hangup_ = true;
  } else if (signal > 0) {
    ++interrupts_;
  }
}

}  // namespace earshot::swarm
