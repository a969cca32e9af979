#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/geometry/site.h"
#include "common/geometry/vec2.h"

namespace earshot {

/// One site's Voronoi cell, found by clipping half-planes with exact integer predicates. The result
/// does not depend on the order of the clips. The cell is bounded one step outside the world, so
/// that a site on the border has room too.
class VoronoiCell {
 public:
  /// The label of an edge that lies on the world's bound.
  static constexpr int kBorder = -1;

  /// The points u with a·u.x + b·u.y <= c, where u is twice the offset from the owner.
  struct Edge {
    std::int64_t a = 0;
    std::int64_t b = 0;
    std::int64_t c = 0;
    Point tie;  // The other site's tie-breaker less the owner's.
    int label = kBorder;
  };

  /// Starts again from the whole world, which reaches from (0, 0) to `corner`.
  void reset(const Site& owner, Point corner);

  /// Cuts away what is closer to `other`. Labels are the caller's, and not negative.
  void clip(const Site& other, int label);

  /// Counter-clockwise: edges next to each other here meet in a corner of the cell.
  [[nodiscard]] std::span<const Edge> edges() const { return edges_; }
  /// Roughly where that edge meets the next, as an offset from the owner. Very far off where sites
  /// share a point, and only their tie-breakers make the corner.
  [[nodiscard]] Vec2 corner_after(std::size_t edge) const;

 private:
  Site owner_;
  Point owner_tie_;
  std::vector<Edge> edges_;
  std::vector<Edge> kept_;
  std::vector<std::uint8_t> corner_is_cut_;
};

}  // namespace earshot
