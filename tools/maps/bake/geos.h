#pragma once

#include <array>
#include <functional>
#include <vector>

#include "common/geometry/point.h"
#include "common/geometry/vec2.h"

// What the baker asks of GEOS. Results are in whole steps, and failures throw std::runtime_error.

namespace earshot::bake {

/// A ring does not repeat its first point.
using Line = std::vector<Point>;
/// The outer ring, and then the holes.
using Solid = std::vector<Line>;
using Triangle = std::array<Point, 3>;

/// The union of polygons within the map. They may overlap, and cross themselves.
[[nodiscard]] std::vector<Solid> unite(const std::vector<std::vector<Vec2>>& polygons,
                                       Point corner);

/// The parts of a line that are within the map.
[[nodiscard]] std::vector<Line> clip(const std::vector<Vec2>& line, Point corner);

/// Triangulates each face that the lines enclose, if `is_wanted` says so of a point inside it. The
/// faces meet corner to corner. A line with a loose end is no part of any.
[[nodiscard]] std::vector<Triangle> triangulate_faces(const std::vector<Line>& lines,
                                                      const std::function<bool(Point)>& is_wanted);

}  // namespace earshot::bake
