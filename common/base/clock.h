// For drivers and tools. The core is told the time.
#pragma once

#include <chrono>

#include "common/base/time.h"

namespace earshot {

[[nodiscard]] inline Time monotonic_now() {
  return std::chrono::time_point_cast<Duration>(std::chrono::steady_clock::now());
}

/// Since 1970. It may step either way at any moment.
[[nodiscard]] inline Duration wall_now() {
  return std::chrono::duration_cast<Duration>(std::chrono::system_clock::now().time_since_epoch());
}

}  // namespace earshot
