#pragma once

#include <string_view>

#include "common/geometry/vec2.h"

namespace earshot::flags {

/// Reads "X,Y" as two finite numbers. Throws InputError, naming the flag.
[[nodiscard]] Vec2 parse_position(std::string_view flag, std::string_view text);

}  // namespace earshot::flags
