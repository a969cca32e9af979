#pragma once

#include <algorithm>
#include <cstdint>

#include "common/geometry/point.h"
#include "common/geometry/vec2.h"

// Exact tests on a map's points, whose coordinates are whole steps.

namespace earshot::map {

/// Positive if c is on the side of a→b to which a quarter turn from +x to +y leads.
[[nodiscard]] constexpr std::int64_t turn(Point a, Point b, Point c) {
  return std::int64_t{b.x - a.x} * (c.y - a.y) - std::int64_t{b.y - a.y} * (c.x - a.x);
}

/// How far c is along a→b, times that line's length.
[[nodiscard]] constexpr std::int64_t along(Point a, Point b, Point c) {
  return std::int64_t{b.x - a.x} * (c.x - a.x) + std::int64_t{b.y - a.y} * (c.y - a.y);
}

[[nodiscard]] constexpr Vec2 as_vector(Point point) {
  return {static_cast<double>(point.x), static_cast<double>(point.y)};
}

[[nodiscard]] constexpr bool is_on_segment(Point a, Point b, Point c) {
  return turn(a, b, c) == 0 && along(a, b, c) >= 0 && along(b, a, c) >= 0;
}

/// Whether the wall a–b, with its ends, has a point strictly between `from` and `to`.
[[nodiscard]] constexpr bool is_between(Point from, Point to, Point a, Point b) {
  const std::int64_t side_a = turn(from, to, a);
  const std::int64_t side_b = turn(from, to, b);
  if ((side_a > 0 && side_b > 0) || (side_a < 0 && side_b < 0)) return false;
  if (side_a == 0 && side_b == 0) {
    const std::int64_t at_a = along(from, to, a);
    const std::int64_t at_b = along(from, to, b);
    return std::max(at_a, at_b) > 0 && std::min(at_a, at_b) < along(from, to, to);
  }
  const std::int64_t side_from = turn(a, b, from);
  const std::int64_t side_to = turn(a, b, to);
  return (side_from > 0 && side_to < 0) || (side_from < 0 && side_to > 0);
}

[[nodiscard]] inline double distance_to_segment(Vec2 a, Vec2 b, Vec2 point) {
  const Vec2 way = b - a;
  const double squared = way.x * way.x + way.y * way.y;
  const double share =
      squared > 0 ? ((point.x - a.x) * way.x + (point.y - a.y) * way.y) / squared : 0;
  return distance(a + way * std::clamp(share, 0.0, 1.0), point);
}

}  // namespace earshot::map
