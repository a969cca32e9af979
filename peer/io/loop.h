#pragma once

#include <atomic>
#include <memory>

#include "common/base/time.h"

namespace asio {
class io_context;  // NOLINT(readability-identifier-naming)
}

namespace earshot::io {

/// The event loop of a process: Asio's, on one thread, around one task that has deadlines.
class Loop {
 public:
  /// What the loop is run for.
  class Task {
   public:
    virtual ~Task() = default;

    /// Asked again after each handler, so a command may bring it forward.
    [[nodiscard]] virtual Time next_wake() const = 0;
    virtual void poll() = 0;
  };

  Loop();
  ~Loop();
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

  /// Until stop(), runs handlers and polls the task when it is due or woken. They take turns, so
  /// neither can starve the other. Passes on what they throw.
  void run(Task& task);

  /// Has the task polled as soon as the running handler returns.
  void wake() { is_woken_ = true; }

  /// Any thread may call these three. The first is as wake(), and the second has the task asked for
  /// its next wake again.
  void wake_from_any_thread();
  void nudge();
  void stop();

  [[nodiscard]] asio::io_context& context() { return *context_; }

 private:
  std::unique_ptr<asio::io_context> context_;
  bool is_woken_ = false;
  std::atomic<bool> is_wake_posted_ = false;  // So that none pile up on a loop that is not run.
};

}  // namespace earshot::io
