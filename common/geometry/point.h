#pragma once

#include <cstdint>

namespace earshot {

/// Keeps every exact predicate within 128 bits, and a position with its sequence number within 64.
inline constexpr std::int32_t kMaxCoordinate = (1 << 26) - 1;

/// A position in whole steps of the world's precision, from 0 to kMaxCoordinate on each axis.
struct Point {
  std::int32_t x = 0;
  std::int32_t y = 0;

  friend constexpr bool operator==(Point, Point) = default;
};

[[nodiscard]] constexpr std::int64_t squared_distance(Point a, Point b) {
  const std::int64_t dx = a.x - b.x;
  const std::int64_t dy = a.y - b.y;
  return dx * dx + dy * dy;
}

}  // namespace earshot
