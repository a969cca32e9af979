#pragma once

#include <functional>
#include <initializer_list>

namespace earshot::platform {

/// The number of SIGHUP.
[[nodiscard]] int hangup_signal();

/// A signal that this thread holds waits until it is released, in place of taking effect.
void hold_signals(std::initializer_list<int> numbers);
void release_signals(std::initializer_list<int> numbers);

/// From now on a closed pipe, or a file at its size limit, fails a write and does not end the
/// process.
void survive_failed_writes();

/// Runs the work on a thread that nobody waits for, and that takes none of the process's signals.
/// Throws std::system_error if there is no thread to be had.
void run_in_background(std::function<void()> work);

}  // namespace earshot::platform
