#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace earshot::platform {

/// Flags and options are UTF-8. On Windows, a path made of a plain string takes it for a code page.
[[nodiscard]] inline std::filesystem::path path_of(std::string_view utf8) {
  return std::u8string(utf8.begin(), utf8.end());
}

}  // namespace earshot::platform
