#pragma once

#include <string_view>

namespace earshot::log {

class Line;

/// Ignores keys that it does not know. Throws InputError, saying what is wrong, for anything but a
/// whole line of a known format, with its times in range and its columns of equal length.
[[nodiscard]] Line from_json(std::string_view text);

}  // namespace earshot::log
