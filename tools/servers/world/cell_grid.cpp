#include "tools/servers/world/cell_grid.h"

#include <fmt/format.h>

#include <cmath>

#include "common/base/errors.h"

namespace earshot::world {

CellGrid::CellGrid(Vec2 world, double side, Vec2 origin)
    : origin_(origin), side_(side > 0 ? side : std::max(world.x, world.y) / 32) {
  const double columns = std::ceil(world.x / side_);
  const double rows = std::ceil(world.y / side_);
  if (columns * rows > kMaxCells) {
    throw InputError(
        fmt::format("--channel-cell {} cuts the --world into {} cells, and {} is the most", side_,
                    columns * rows, kMaxCells));
  }
  columns_ = static_cast<std::size_t>(columns);
  rows_ = static_cast<std::size_t>(rows);
}

}  // namespace earshot::world
