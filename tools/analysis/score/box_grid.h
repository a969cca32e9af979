#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "tools/analysis/score/path.h"

namespace earshot::score {

/// Finds the boxes near a point. It is quick when nearly all are small, as are the stretches that
/// avatars cover in a fraction of a second.
class BoxGrid {
 public:
  struct Item {
    std::uint32_t key;
    Box box;
  };

  /// `radius` is that of a typical search.
  void rebuild(std::span<const Item> items, double radius);

  /// Visits, once each, the key of every box within `radius` on both axes, and of some others.
  template <typename Visit>
  void visit_near(Vec2 centre, double radius, Visit visit) const {
    for (const std::uint32_t key : oversized_) visit(key);
    const double reach = radius + slack_;
    const std::size_t left = column_of(centre.x - reach);
    const std::size_t right = column_of(centre.x + reach);
    const std::size_t last_row = row_of(centre.y + reach);
    for (std::size_t row = row_of(centre.y - reach); row <= last_row; ++row) {
      const std::uint32_t end = cell_starts_[row * columns_ + right + 1];
      for (std::uint32_t at = cell_starts_[row * columns_ + left]; at < end; ++at) visit(keys_[at]);
    }
  }

 private:
  [[nodiscard]] std::size_t column_of(double x) const;
  [[nodiscard]] std::size_t row_of(double y) const;

  Vec2 origin_;
  double cell_ = 1;
  std::size_t columns_ = 1;
  std::size_t rows_ = 1;
  double slack_ = 0;  // A box is filed under its centre, and reaches at most this far from it.
  std::vector<std::uint32_t> cell_starts_{0, 0};
  std::vector<std::uint32_t> keys_;
  std::vector<std::uint32_t> oversized_;  // Teleports, which would widen every search.
};

}  // namespace earshot::score
