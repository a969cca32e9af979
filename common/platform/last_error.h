#pragma once

#include <cerrno>
#include <system_error>

namespace earshot::platform {

/// Why the last system call failed.
[[nodiscard]] inline std::error_code last_error() { return {errno, std::generic_category()}; }

}  // namespace earshot::platform
