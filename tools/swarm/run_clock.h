#pragma once

#include <csignal>

#include "common/base/time.h"

namespace earshot::swarm {

/// The run's clock, which is Unix time as measured once at the start, and the launcher's waiting.
/// While it lives, SIGINT and SIGTERM are counted and do not end the process.
class RunClock {
 public:
  RunClock();
  ~RunClock();
  RunClock(const RunClock&) = delete;
  RunClock& operator=(const RunClock&) = delete;

  [[nodiscard]] Time now() const;

  /// This clock less the host's monotonic one.
  [[nodiscard]] Duration offset() const { return offset_; }

  /// Returns early on an interrupt.
  void sleep_until(Time time);

  [[nodiscard]] int interrupts() const { return interrupts_; }

 private:
  Duration offset_;
  sigset_t signals_{};
  sigset_t previous_mask_{};
  int interrupts_ = 0;
};

}  // namespace earshot::swarm
