#pragma once

#include <span>

namespace earshot::platform {

/// Those that ask a program to end: SIGINT, SIGTERM, and on Windows SIGBREAK.
[[nodiscard]] std::span<const int> stop_signals();

/// SIGHUP, where there is one.
[[nodiscard]] std::span<const int> hangup_signals();

/// A signal that this thread holds waits until it is released, in place of taking effect. Windows
/// holds none.
void hold_signals(std::span<const int> numbers);
void release_signals(std::span<const int> numbers);

/// From now on a closed pipe, or a file at its size limit, fails a write and does not end the
/// process.
void survive_failed_writes();

}  // namespace earshot::platform
