#pragma once

#include <csignal>
#include <utility>

#include "common/base/time.h"

namespace earshot::swarm {

/// For a server, which SIGHUP never ends: one that comes before its RunClock waits for it, and one
/// that comes later is lost. Call it before any thread starts.
void hold_hangups();

/// The run's clock, which is Unix time as measured once at the start, and the launcher's waiting.
/// While it lives, SIGINT and SIGTERM are counted and do not end the process. So is SIGHUP, but
/// under nohup or after hold_hangups().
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
  /// After hold_hangups(): whether SIGHUP has come since the last call.
  [[nodiscard]] bool take_hangup() { return std::exchange(has_hangup_, false); }

 private:
  Duration offset_;
  sigset_t signals_{};
  sigset_t previous_mask_{};
  int interrupts_ = 0;
  bool has_hangup_ = false;
};

}  // namespace earshot::swarm
