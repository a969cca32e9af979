#pragma once

#include "common/geometry/aoi_shape.h"
#include "common/geometry/vec2.h"

namespace earshot {

/// An AOI, or any other circle or square.
struct Area {
  Vec2 centre;
  double radius = 0;
  AoiShape shape = AoiShape::kCircle;

  [[nodiscard]] double distance_to(Vec2 point) const { return aoi_distance(shape, point - centre); }
  [[nodiscard]] bool contains(Vec2 point) const { return distance_to(point) <= radius; }

  // These two take an area of the same shape.
  [[nodiscard]] bool contains(const Area& other) const {
    return distance_to(other.centre) + other.radius <= radius;
  }
  [[nodiscard]] bool overlaps(const Area& other) const {
    return distance_to(other.centre) < radius + other.radius;
  }
};

}  // namespace earshot
