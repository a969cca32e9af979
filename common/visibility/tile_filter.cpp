#include "common/visibility/tile_filter.h"

#include "common/map/segment.h"

namespace earshot::visibility {

std::uint32_t TileFilter::tile_at(Vec2 position) const {
  const Point point = map_.to_point(position);
  const std::uint32_t index = map::find_tile(map_.content().mesh, point);
  if (index == map::kNone) return index;
  const map::Tile& tile = map_.content().mesh.tiles[index];
  for (std::size_t side = 0; side < 3; ++side) {
    // A corner may be a wall's, even if neither of its sides is.
    if (squared_distance(tile.corners[side], point) <= 4) return map::kNone;
    if (tile.beyond[side] != map::kNone && tile.doors[side] == map::kNone) continue;
    // The baker may have moved a slanted wall by a step.
    const Point a = tile.corners[side];
    const Point b = tile.corners[(side + 1) % 3];
    if (map::turn(a, b, point) <= std::int64_t{2} * (std::abs(b.x - a.x) + std::abs(b.y - a.y)))
      return map::kNone;
  }
  return index;
}

void TileFilter::prepare() {
  const std::uint32_t tile = tile_at(eye());
  const bool is_same = tile == own_tile_ && radius() == last_radius_ && doors() == last_doors_;
  own_tile_ = tile;
  last_radius_ = radius();
  last_doors_ = doors();
  if (tile != map::kNone) choose(is_same);
}

bool TileFilter::passes(Vec2 position) const {
  const std::uint32_t tile = own_tile_ == map::kNone ? map::kNone : tile_at(position);
  if (tile == map::kNone) return map_.is_clear(eye(), position, doors());
  return tile == own_tile_ || has_chosen(tile, position);
}

bool TileFilter::touches_aoi(std::uint32_t tile) const {
  const auto& corners = map_.content().mesh.tiles[tile].corners;
  for (std::size_t side = 0; side < 3; ++side) {
    const Vec2 a = map_.to_units(corners[side]);
    if (map::distance_to_segment(a, map_.to_units(corners[(side + 1) % 3]), eye()) <= radius())
      return true;
  }
  return tile == own_tile_;
}

}  // namespace earshot::visibility
