#pragma once

#include <chrono>
#include <cmath>
#include <optional>

namespace earshot {

using Duration = std::chrono::microseconds;

/// A moment on the driver's monotonic or virtual clock. Peers never compare theirs.
using Time = std::chrono::time_point<std::chrono::steady_clock, Duration>;

/// Earlier than any real moment, yet safe to subtract from one.
inline constexpr Time kLongAgo{Duration::min() / 4};

[[nodiscard]] constexpr double to_seconds(Duration duration) {
  return static_cast<double>(duration.count()) / 1e6;
}

[[nodiscard]] inline Duration from_seconds(double seconds) {
  return Duration{std::llround(seconds * 1e6)};
}

/// Of two deadlines, either of which may be absent.
[[nodiscard]] constexpr std::optional<Time> earlier(std::optional<Time> a, std::optional<Time> b) {
  return a && (!b || *a < *b) ? a : b;
}

}  // namespace earshot
