#pragma once

#include <algorithm>
#include <cstddef>

#include "common/map/format.h"

namespace earshot::map {

[[nodiscard]] inline std::size_t square_at(const GridShape& grid, Point point) {
  const auto column =
      static_cast<std::size_t>(std::clamp(point.x / grid.side, 0, grid.columns - 1));
  const auto row = static_cast<std::size_t>(std::clamp(point.y / grid.side, 0, grid.rows - 1));
  return row * static_cast<std::size_t>(grid.columns) + column;
}

/// Asks about each square that the line touches, and a few beside them, from its start on and until
/// one answers true.
template <typename Ask>
bool any_square_along(const GridShape& grid, Point from, Point to, Ask ask) {
  const auto place = [&](double value, std::int32_t count) {
    return std::clamp(static_cast<std::int32_t>(value) / grid.side, 0, count - 1);
  };
  const double slope = from.x == to.x ? 0 : static_cast<double>(to.y - from.y) / (to.x - from.x);
  const std::int32_t across = to.x < from.x ? -1 : 1;
  const std::int32_t down = to.y < from.y ? -1 : 1;
  const std::int32_t last_column = place(to.x, grid.columns);
  double enters_at = from.y;
  for (std::int32_t column = place(from.x, grid.columns);; column += across) {
    const std::int32_t border = (column + (across > 0 ? 1 : 0)) * grid.side;
    const double leaves_at = column == last_column ? to.y : from.y + slope * (border - from.x);
    // A step to spare on each side outweighs any rounding.
    const std::int32_t last_row = place(leaves_at + down, grid.rows);
    for (std::int32_t row = place(enters_at - down, grid.rows);; row += down) {
      if (ask(static_cast<std::size_t>(row) * static_cast<std::size_t>(grid.columns) +
              static_cast<std::size_t>(column)))
        return true;
      if (row == last_row) break;
    }
    if (column == last_column) return false;
    enters_at = leaves_at;
  }
}

}  // namespace earshot::map
