#pragma once

#include <bitset>
#include <optional>

#include "common/geometry/vec2.h"
#include "common/map/format.h"

namespace earshot::map {

using OpenDoors = std::bitset<kMaxDoors>;

/// Exact questions about a map's obstacles. Each looks only at the walls near its line.
class Walls {
 public:
  Walls() = default;
  Walls(Viewed<Wall> walls, Grid<Viewed> grid) : walls_(walls), grid_(grid) {}

  /// Whether the line between two points touches no obstacle, but at its ends. So it does not pass
  /// through a corner or along a wall.
  [[nodiscard]] bool is_clear(Point from, Point to, const OpenDoors& open) const;

  /// How far along the line it first touches an obstacle, from 0 to 1. In steps, which need not be
  /// whole, within the map. A wall that it runs along does not count.
  [[nodiscard]] std::optional<double> first_hit(Vec2 from, Vec2 to, const OpenDoors& open) const;

  /// For a point on an outline, either answer may come.
  [[nodiscard]] bool is_in_solid(Point point) const;

  /// The kind of a wall without thickness, or else of a door, that passes within two steps of both
  /// points. Wall::kSolid if there is none.
  [[nodiscard]] std::uint32_t kind_along(Point a, Point b) const;

  [[nodiscard]] Viewed<Wall> all() const { return walls_; }

 private:
  Viewed<Wall> walls_;
  Grid<Viewed> grid_;
};

}  // namespace earshot::map
