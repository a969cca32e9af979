#include "common/coverage/tiles.h"

#include <algorithm>
#include <cmath>

namespace earshot::coverage {
namespace {

// Half the area's width at that height. Negative above and below it.
double half_width(const Area& area, double y) {
  const double rise = std::abs(y - area.centre.y);
  if (rise > area.radius) return -1;
  return area.shape == AoiShape::kSquare ? area.radius
                                         : std::sqrt(area.radius * area.radius - rise * rise);
}

}  // namespace

Tiles::Tiles(const Area& own, int side, const Area& other) {
  if (!own.overlaps(other) || own.radius <= 0) return;
  const double size = 2 * own.radius / side;
  const Vec2 first = own.centre + Vec2{1, 1} * (size / 2 - own.radius);
  for (int row = 0; row < side; ++row) {
    const double y = first.y + row * size;
    const double ours = half_width(own, y);
    const double theirs = half_width(other, y);
    const double left = std::max(own.centre.x - ours, other.centre.x - theirs);
    const double right = std::min(own.centre.x + ours, other.centre.x + theirs);
    const double from = std::max(std::ceil((left - first.x) / size), 0.0);
    const double to = std::min(std::floor((right - first.x) / size), side - 1.0);
    if (theirs < 0 || from > to) continue;
    rows_[static_cast<std::size_t>(row)] =
        ~std::uint64_t{0} >> static_cast<unsigned>(kMaxSide - 1 - (to - from))
                                 << static_cast<unsigned>(from);
  }
}

int Tiles::count_beyond(const Tiles& covered) const {
  int count = 0;
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    if (rows_[row] != 0) count += std::popcount(rows_[row] & ~covered.rows_[row]);
  }
  return count;
}

void Tiles::add(const Tiles& more) {
  for (std::size_t row = 0; row < rows_.size(); ++row) rows_[row] |= more.rows_[row];
}

}  // namespace earshot::coverage
