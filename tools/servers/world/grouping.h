#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tools/servers/world/options.h"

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

/// Merges cells that share a side until at most `limit` groups are left.
/// - kPaper: those whose own diversity is under the lowest threshold that is enough.
/// - kSimilar: first the two groups of the least diversity, with all their subscribers.
/// - kCheapest: first the two that add the fewest deliveries, if all cells change equally often.
/// - kCells: none.
[[nodiscard]] Groups group_cells(Grouping how, std::span<const Subscribers> cells,
                                 std::size_t columns, std::size_t limit);

}  // namespace earshot::world
