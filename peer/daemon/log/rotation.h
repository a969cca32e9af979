#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include "common/base/numbers.h"

// A log with a limit has two halves. When the newer is full, it replaces the older.

namespace earshot::log {

/// The bytes of --log-limit. Throws InputError.
[[nodiscard]] inline std::uint64_t parse_limit(std::string_view megabytes) {
  return static_cast<std::uint64_t>(1e6 * parse_number_flag("--log-limit", megabytes, 0.01, 1e9));
}

[[nodiscard]] inline std::filesystem::path older_half(std::filesystem::path log) {
  return log += ".1";
}

}  // namespace earshot::log
