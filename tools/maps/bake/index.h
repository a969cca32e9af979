#pragma once

#include <span>

#include "common/map/walls.h"

namespace earshot::bake {

/// Grids with about one thing to a square.
[[nodiscard]] map::Grid<map::Owned> index_walls(std::span<const map::Wall> walls, Point corner);
[[nodiscard]] map::Grid<map::Owned> index_tiles(std::span<const map::Tile> tiles, Point corner);

/// Walls that can be asked about before they are part of a map.
class IndexedWalls {
 public:
  IndexedWalls(std::vector<map::Wall> walls, Point corner)
      : list(std::move(walls)), grid(index_walls(list, corner)) {}

  [[nodiscard]] map::Walls view() const {
    return {list, {grid.shape, {grid.squares.starts, grid.squares.items}}};
  }

  std::vector<map::Wall> list;
  map::Grid<map::Owned> grid;
};

}  // namespace earshot::bake
