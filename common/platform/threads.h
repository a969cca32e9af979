#pragma once

#include <functional>
#include <thread>

namespace earshot::platform {

/// Starts a thread that takes none of the process's signals. It may outlive its caller's interest,
/// so the library that holds this code stays loaded for good. Throws std::system_error if there is
/// no thread to be had.
[[nodiscard]] std::thread start_thread(std::function<void()> work);

/// While it lives, this process's waits end within a millisecond. On Windows they take up to 16.
class FineTimers {
 public:
  FineTimers();
  ~FineTimers();  // NOLINT(performance-trivially-destructible): not on Windows.
  FineTimers(const FineTimers&) = delete;
  FineTimers& operator=(const FineTimers&) = delete;
};

}  // namespace earshot::platform
