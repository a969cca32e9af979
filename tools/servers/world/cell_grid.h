#pragma once

#include <algorithm>
#include <cstddef>

#include "common/geometry/area.h"

namespace earshot::world {

/// Square cells, numbered row by row. Those on the border also hold what lies beyond it.
class CellGrid {
 public:
  static constexpr std::size_t kMaxCells = 16384;

  /// A side of 0 picks one. Throws InputError if there would be too many cells.
  CellGrid(Vec2 world, double side, Vec2 origin = {});

  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t size() const { return columns_ * rows_; }
  [[nodiscard]] std::size_t cell_at(Vec2 point) const {
    return line_at(point.y - origin_.y, rows_) * columns_ + line_at(point.x - origin_.x, columns_);
  }

  /// Visits each cell that the area reaches into.
  template <typename Visit>
  void visit(Area area, Visit visit) const {
    area.centre = area.centre - origin_;
    const Vec2 low = area.centre - Vec2{area.radius, area.radius};
    const Vec2 high = area.centre + Vec2{area.radius, area.radius};
    for (std::size_t row = line_at(low.y, rows_); row <= line_at(high.y, rows_); ++row) {
      for (std::size_t column = line_at(low.x, columns_); column <= line_at(high.x, columns_);
           ++column) {
        if (area.contains(Vec2{nearest(area.centre.x, column, columns_),
                               nearest(area.centre.y, row, rows_)})) {
          visit(row * columns_ + column);
        }
      }
    }
  }

 private:
  [[nodiscard]] std::size_t line_at(double value, std::size_t lines) const {
    return static_cast<std::size_t>(std::clamp(value / side_, 0.0, static_cast<double>(lines - 1)));
  }
  [[nodiscard]] double nearest(double value, std::size_t line, std::size_t lines) const {
    if (line > 0) value = std::max(value, static_cast<double>(line) * side_);
    if (line + 1 < lines) value = std::min(value, static_cast<double>(line + 1) * side_);
    return value;
  }

  Vec2 origin_;
  double side_;
  std::size_t columns_ = 1;
  std::size_t rows_ = 1;
};

}  // namespace earshot::world
