#include "common/map/walls.h"

#include <cmath>

#include "common/map/grid.h"
#include "common/map/segment.h"

namespace earshot::map {

bool Walls::is_clear(Point from, Point to, const OpenDoors& open) const {
  if (from == to) return true;
  bool starts_on_solid = false;
  bool ends_on_solid = false;
  const bool blocked = any_square_along(grid_.shape[0], from, to, [&](std::size_t square) {
    for (const std::uint32_t index : grid_.squares.of(square)) {
      const Wall& wall = walls_[index];
      if (wall.is_door() && open[wall.kind]) continue;
      if (is_between(from, to, wall.a, wall.b)) return true;
      if (wall.kind != Wall::kSolid) continue;
      starts_on_solid = starts_on_solid || is_on_segment(wall.a, wall.b, from);
      ends_on_solid = ends_on_solid || is_on_segment(wall.a, wall.b, to);
    }
    return false;
  });
  // From one face of a solid to another, a line can stay inside without crossing the outline.
  return !blocked && !(starts_on_solid && ends_on_solid &&
                       is_in_solid({(from.x + to.x) / 2, (from.y + to.y) / 2}));
}

std::optional<double> Walls::first_hit(Vec2 from, Vec2 to, const OpenDoors& open) const {
  const auto cross = [](Vec2 a, Vec2 b) { return a.x * b.y - a.y * b.x; };
  const auto whole = [](Vec2 at) {
    return Point{static_cast<std::int32_t>(std::lround(at.x)),
                 static_cast<std::int32_t>(std::lround(at.y))};
  };
  const Vec2 way = to - from;
  const GridShape& grid = grid_.shape[0];
  std::optional<double> first;
  int squares_since = 0;
  // A long wall may be met in a square before the one where the line crosses it.
  any_square_along(grid, whole(from), whole(to), [&](std::size_t square) {
    for (const std::uint32_t index : grid_.squares.of(square)) {
      const Wall& wall = walls_[index];
      const Vec2 side = as_vector(wall.b) - as_vector(wall.a);
      const double slant = cross(way, side);
      if (slant == 0 || (wall.is_door() && open[wall.kind])) continue;
      const double along_way = cross(as_vector(wall.a) - from, side) / slant;
      const double along_wall = cross(as_vector(wall.a) - from, way) / slant;
      if (along_wall >= 0 && along_wall <= 1 && along_way >= 0 && along_way <= first.value_or(1))
        first = along_way;
    }
    if (squares_since > 0 || (first && square_at(grid, whole(from + way * *first)) == square))
      ++squares_since;
    return squares_since > 2;
  });
  return first;
}

bool Walls::is_in_solid(Point point) const {
  // Counts the outlines to the left. One that is in several squares counts where it is crossed.
  const GridShape& grid = grid_.shape[0];
  const std::size_t last = square_at(grid, point);
  const std::size_t first = square_at(grid, {0, point.y});
  bool inside = false;
  for (std::size_t square = first; square <= last; ++square) {
    for (const std::uint32_t index : grid_.squares.of(square)) {
      const auto [a, b, kind] = walls_[index];
      if (kind != Wall::kSolid || (a.y > point.y) == (b.y > point.y)) continue;
      const auto [top, bottom] = a.y < b.y ? std::pair(a, b) : std::pair(b, a);
      const std::int64_t height = bottom.y - top.y;
      const std::int64_t x =
          (top.x * height + std::int64_t{bottom.x - top.x} * (point.y - top.y)) / height;
      if (turn(top, bottom, point) <= 0 &&
          square_at(grid, {static_cast<std::int32_t>(x), point.y}) == square) {
        inside = !inside;
      }
    }
  }
  return inside;
}

std::uint32_t Walls::kind_along(Point a, Point b) const {
  constexpr double kTolerance = 2;
  std::uint32_t found = Wall::kSolid;
  any_square_along(grid_.shape[0], a, b, [&](std::size_t square) {
    for (const std::uint32_t index : grid_.squares.of(square)) {
      const Wall& wall = walls_[index];
      const auto is_near = [&](Point point) {
        return distance_to_segment(as_vector(wall.a), as_vector(wall.b), as_vector(point)) <=
               kTolerance;
      };
      if (wall.kind == Wall::kSolid || !is_near(a) || !is_near(b)) continue;
      found = wall.kind;
      if (found == Wall::kThin) return true;
    }
    return false;
  });
  return found;
}

}  // namespace earshot::map
