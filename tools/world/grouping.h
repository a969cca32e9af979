#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tools/world/options.h"

namespace earshot::world {

/// Sorted numbers of peers.
using Subscribers = std::vector<std::uint32_t>;

/// 1 less the share of all subscribers that both have. Zero if neither has any.
[[nodiscard]] double diversity(const Subscribers& one, const Subscribers& other);
[[nodiscard]] Subscribers united(const Subscribers& one, const Subscribers& other);

struct Groups {
  std::vector<std::size_t> of_cell;  // From 0.
  std::size_t count = 0;
  double threshold = 0;  // The largest diversity that was merged.
};

/// Merges cells that share a side until at most `limit` groups are left, with the lowest threshold
/// that does. The paper's way compares a cell with a cell, however large their groups have grown;
/// kSimilar compares whole groups, and merges the most similar pair first. kCells merges nothing.
[[nodiscard]] Groups group_cells(Grouping how, std::span<const Subscribers> cells,
                                 std::size_t columns, std::size_t limit);

}  // namespace earshot::world
