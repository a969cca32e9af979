#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "common/geometry/vec2.h"

namespace earshot {

enum class AoiShape : std::uint8_t { kCircle, kSquare };

/// The radius of the smallest AOI of this shape that holds a point at this offset from its centre.
[[nodiscard]] inline double aoi_distance(AoiShape shape, Vec2 offset) {
  return shape == AoiShape::kCircle ? length(offset)
                                    : std::max(std::abs(offset.x), std::abs(offset.y));
}

}  // namespace earshot
