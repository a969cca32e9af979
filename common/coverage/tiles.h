#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "common/geometry/area.h"

namespace earshot::coverage {

/// Some of the tiles of a square grid that is laid over an AOI.
class Tiles {
 public:
  static constexpr int kMaxSide = 64;

  Tiles() = default;
  /// Of `side` by `side` tiles over `own`, those whose centres lie in both areas.
  Tiles(const Area& own, int side, const Area& other);

  [[nodiscard]] int count() const { return count_beyond({}); }
  /// Those that `covered` lacks.
  [[nodiscard]] int count_beyond(const Tiles& covered) const;
  void add(const Tiles& more);

  /// Gives each tile's number, which is below kMaxSide squared.
  template <typename Visit>
  void visit(Visit visit) const {
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      for (std::uint64_t bits = rows_[row]; bits != 0; bits &= bits - 1) {
        visit(row * kMaxSide + static_cast<std::size_t>(std::countr_zero(bits)));
      }
    }
  }

 private:
  std::array<std::uint64_t, kMaxSide> rows_{};
};

}  // namespace earshot::coverage
