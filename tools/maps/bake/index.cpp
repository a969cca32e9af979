#include "tools/maps/bake/index.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/map/grid.h"

namespace earshot::bake {
namespace {

// `each_square` calls its third argument for the squares of the thing with that index.
template <typename EachSquare>
map::Grid<map::Owned> make_grid(std::size_t things, Point corner, EachSquare each_square) {
  const double count = static_cast<double>(things) + 1;
  const double side =
      std::max(std::sqrt(1.0 * corner.x * corner.y / count), std::max(corner.x, corner.y) / count);
  map::GridShape shape{.side = std::clamp(static_cast<std::int32_t>(side), 16, map::kMaxSteps)};
  shape.columns = corner.x / shape.side + 1;
  shape.rows = corner.y / shape.side + 1;

  map::Grid<map::Owned> grid{.shape = {shape}};
  auto& [starts, items] = grid.squares;
  starts.resize(map::square_at(shape, corner) + 2);
  for (std::uint32_t thing = 0; thing < things; ++thing) {
    each_square(shape, thing, [&grid](std::size_t square) { ++grid.squares.starts[square + 1]; });
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  items.resize(starts.back());
  std::vector<std::uint32_t> next = starts;
  for (std::uint32_t thing = 0; thing < things; ++thing) {
    each_square(shape, thing,
                [&](std::size_t square) { grid.squares.items[next[square]++] = thing; });
  }
  return grid;
}

}  // namespace

map::Grid<map::Owned> index_walls(std::span<const map::Wall> walls, Point corner) {
  return make_grid(
      walls.size(), corner, [&](const map::GridShape& shape, std::uint32_t wall, const auto& add) {
        map::any_square_along(shape, walls[wall].a, walls[wall].b, [&](std::size_t square) {
          add(square);
          return false;
        });
      });
}

map::Grid<map::Owned> index_tiles(std::span<const map::Tile> tiles, Point corner) {
  return make_grid(tiles.size(), corner,
                   [&](const map::GridShape& shape, std::uint32_t tile, const auto& add) {
                     const auto& [a, b, c] = tiles[tile].corners;
                     const auto [left, right] = std::minmax({a.x, b.x, c.x});
                     const auto [top, bottom] = std::minmax({a.y, b.y, c.y});
                     for (std::int32_t row = top / shape.side; row <= bottom / shape.side; ++row) {
                       const std::size_t last = map::square_at(shape, {right, row * shape.side});
                       for (std::size_t square = map::square_at(shape, {left, row * shape.side});
                            square <= last; ++square)
                         add(square);
                     }
                   });
}

}  // namespace earshot::bake
