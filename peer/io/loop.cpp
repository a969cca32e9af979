#include "peer/io/loop.h"

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/post.hpp>
#include <utility>

#include "common/base/clock.h"
#include "common/platform/threads.h"

namespace earshot::io {

Loop::Loop() : context_(std::make_unique<asio::io_context>(ASIO_CONCURRENCY_HINT_UNSAFE_IO)) {}

Loop::~Loop() = default;

void Loop::run(Task& task) {
  const platform::FineTimers timers;
  const auto keeps_waiting = asio::make_work_guard(*context_);
  while (!context_->stopped()) {
    // A steady_timer would cost two more system calls per tick, and could not share its interrupt
    // with those of other daemons.
    const Time due = task.next_wake();
    monotonic_now() < due ? context_->run_one_until(due) : context_->poll_one();
    if (context_->stopped()) return;
    if (std::exchange(is_woken_, false) || monotonic_now() >= due) task.poll();
  }
}

void Loop::wake_from_any_thread() {
  if (is_wake_posted_.exchange(true)) return;
  asio::post(*context_, [this] {
    is_wake_posted_ = false;
    wake();
  });
}

void Loop::nudge() {
  asio::post(*context_, [] {});
}

void Loop::stop() { context_->stop(); }

}  // namespace earshot::io
