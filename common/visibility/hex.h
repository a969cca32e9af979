#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/map/segment.h"
#include "common/visibility/filter.h"

namespace earshot::visibility {

/// The hexagons that the AOI touches. Each has the area of --tile-area, and a corner at its top.
class Hex final : public Filter {
 public:
  explicit Hex(const Settings& settings) : Filter(settings), side_(side_for(settings.tile_area)) {}

  [[nodiscard]] static double side_for(double area) { return std::sqrt(area / (1.5 * kRoot3)); }

  [[nodiscard]] bool passes(Vec2 position) const override {
    // By symmetry, one corner and the two sides beside it stand for all.
    const Vec2 offset = eye() - centre_near(position);
    const Vec2 folded{std::abs(offset.x), std::abs(offset.y)};
    const Vec2 corner{kRoot3 / 2 * side_, side_ / 2};
    const bool is_inside = folded.x <= corner.x && folded.y <= side_ - folded.x / kRoot3;
    return is_inside || map::distance_to_segment(corner, {0, side_}, folded) <= radius() ||
           map::distance_to_segment(corner, {corner.x, 0}, folded) <= radius();
  }

 private:
  static constexpr double kRoot3 = std::numbers::sqrt3;

  // The centres are two rectangular lattices, one for the even rows and one for the odd.
  [[nodiscard]] Vec2 centre_near(Vec2 position) const {
    const Vec2 period{kRoot3 * side_, 3 * side_};
    const Vec2 even{std::floor(position.x / period.x + 0.5) * period.x,
                    std::floor(position.y / period.y + 0.5) * period.y};
    const Vec2 odd{(std::floor(position.x / period.x) + 0.5) * period.x,
                   (std::floor(position.y / period.y) + 0.5) * period.y};
    return distance(even, position) <= distance(odd, position) ? even : odd;
  }

  double side_;
};

}  // namespace earshot::visibility
