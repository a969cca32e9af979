#pragma once

#include <cstdint>
#include <string>

namespace earshot::log {

class Line;

/// The `format` of the lines written, and the newest that can be read.
inline constexpr std::uint32_t kFormat = 1;

/// One JSON object, without a line end. Zeros are printed; absent parts are not.
[[nodiscard]] std::string to_json(const Line& line);

}  // namespace earshot::log
