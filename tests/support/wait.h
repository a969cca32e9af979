#pragma once

#include <chrono>
#include <functional>
#include <thread>

namespace earshot::test {

/// Long enough for a loaded machine. Only a failing test waits that long.
inline constexpr std::chrono::seconds kPatience{60};

/// Asks until the condition holds. False if it still does not at the deadline.
[[nodiscard]] inline bool wait_until(const std::function<bool()>& condition,
                                     std::chrono::seconds patience = kPatience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

}  // namespace earshot::test
