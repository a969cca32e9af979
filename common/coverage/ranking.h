#pragma once

#include <span>
#include <vector>

#include "common/geometry/area.h"

namespace earshot::coverage {

/// Another peer's AOI.
struct Offer {
  Area area;
  double weight = 1;  // Less for one whose place is not known for sure.
};

// The two heuristics of Carlini, Ricci and Coppola's coverage gossip. Each gives the places of the
// `count` offers that best cover `own`, on a grid of `side` by `side` tiles, best first. Of offers
// that are worth the same, the nearer wins.

/// Again and again, the offer that adds the most tiles.
[[nodiscard]] std::vector<std::size_t> rank_greedily(const Area& own, int side,
                                                     std::span<const Offer> offers,
                                                     std::size_t count);

/// A tile's worth is shared among the offers that cover it.
[[nodiscard]] std::vector<std::size_t> rank_by_score(const Area& own, int side,
                                                     std::span<const Offer> offers,
                                                     std::size_t count);

}  // namespace earshot::coverage
