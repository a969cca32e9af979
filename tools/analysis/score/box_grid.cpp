#include "tools/analysis/score/box_grid.h"

#include <cmath>
#include <numeric>

#include "tools/analysis/score/distribution.h"

namespace earshot::score {
namespace {

constexpr double kCellsPerRadius = 4;
constexpr double kSmallestCell = 1e-9;

std::size_t step_of(double offset, double cell, std::size_t steps) {
  return static_cast<std::size_t>(std::clamp(offset / cell, 0.0, static_cast<double>(steps - 1)));
}

double largest_ordinary_side(std::span<const BoxGrid::Item> items) {
  std::vector<double> sides;
  sides.reserve(items.size());
  for (const BoxGrid::Item& item : items) sides.push_back(item.box.longer_side());
  return 2 * percentile(std::move(sides), 0.95).value_or(0);
}

}  // namespace

std::size_t BoxGrid::column_of(double x) const { return step_of(x - origin_.x, cell_, columns_); }
std::size_t BoxGrid::row_of(double y) const { return step_of(y - origin_.y, cell_, rows_); }

void BoxGrid::rebuild(std::span<const Item> items, double radius) {
  Box extent = items.empty() ? Box{} : items.front().box;
  for (const Item& item : items) extent.include(item.box.centre());
  // In a sparse world, cells grow until there are about four for each box.
  const double most_steps = 2 * std::sqrt(static_cast<double>(items.size() + 1));
  cell_ = std::max({radius / kCellsPerRadius, extent.longer_side() / most_steps, kSmallestCell});
  origin_ = extent.low;
  columns_ = static_cast<std::size_t>((extent.high.x - extent.low.x) / cell_) + 1;
  rows_ = static_cast<std::size_t>((extent.high.y - extent.low.y) / cell_) + 1;

  const double limit = std::max(cell_, largest_ordinary_side(items));
  const auto cell_of = [&](const Item& item) {
    return row_of(item.box.centre().y) * columns_ + column_of(item.box.centre().x);
  };
  double widest = 0;
  oversized_.clear();
  cell_starts_.assign(columns_ * rows_ + 1, 0);
  for (const Item& item : items) {
    if (item.box.longer_side() > limit) {
      oversized_.push_back(item.key);
    } else {
      widest = std::max(widest, item.box.longer_side());
      ++cell_starts_[cell_of(item)];
    }
  }
  slack_ = widest / 2 + cell_ / 1024;  // A little more, for rounding.

  // Each cell's end becomes its start as the cell fills from the back.
  std::partial_sum(cell_starts_.begin(), cell_starts_.end(), cell_starts_.begin());
  keys_.resize(cell_starts_.back());
  for (const Item& item : items) {
    if (item.box.longer_side() <= limit) keys_[--cell_starts_[cell_of(item)]] = item.key;
  }
}

}  // namespace earshot::score
