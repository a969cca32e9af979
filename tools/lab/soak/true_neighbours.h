#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/geometry/point.h"

namespace earshot::soak {

/// Two cells of a Voronoi diagram that meet, by the indices of their points, the lower first.
struct Meeting {
  std::size_t first = 0;
  std::size_t second = 0;
  bool shares_edge = false;  // Otherwise they touch in one point.
};

/// The Voronoi diagram of distinct points as Boost.Polygon finds it, clipped to the rectangle from
/// `low` to `high`. It shares no code with the peers' own geometry, so it can judge that.
[[nodiscard]] std::vector<Meeting> true_neighbours(std::span<const Point> points, Point low,
                                                   Point high);

}  // namespace earshot::soak
