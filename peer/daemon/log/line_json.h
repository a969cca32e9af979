#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace earshot::log {

class Line;

/// The `format` of the lines written, and the newest that can be read.
inline constexpr std::uint32_t kFormat = 1;

/// One JSON object, without a line end. Zeros are printed; absent parts are not.
[[nodiscard]] std::string to_json(const Line& line);

/// Ignores keys that it does not know. Throws InputError, saying what is wrong, for anything but a
/// whole line of a known format, with its times in range and its columns of equal length.
[[nodiscard]] Line from_json(std::string_view text);

}  // namespace earshot::log
