#pragma once

// The order matters.
// clang-format off
#include <winsock2.h>
#include <ws2tcpip.h>
#include <windows.h>
// clang-format on

#include <memory>
#include <string>
#include <system_error>

#include "common/platform/descriptor.h"

// This header shows the system's own types, so only this folder may include it.
namespace earshot::platform {

[[nodiscard]] inline std::error_code last_windows_error() {
  return {static_cast<int>(GetLastError()), std::system_category()};
}

[[nodiscard]] inline Descriptor own(HANDLE handle) {
  return Descriptor(handle == nullptr ? -1 : HandleToLong(handle));
}

[[nodiscard]] inline HANDLE handle_of(const Descriptor& owner) { return LongToHandle(owner.get()); }

/// What the system has allocated for its caller.
using LocalMemory = std::unique_ptr<void, decltype(&LocalFree)>;

}  // namespace earshot::platform
