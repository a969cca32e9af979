#include "peer/spread/radii.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace earshot::spread {

std::int32_t reach_for(const overlay::World& world, std::int32_t aoi) {
  const Settings& settings = world.settings();
  const double corners = settings.aoi_shape == AoiShape::kSquare ? std::numbers::sqrt2 : 1;
  // Two more steps cover the rounding of both positions.
  return static_cast<std::int32_t>(std::ceil(aoi * (1 + settings.margin) * corners)) + 2;
}

std::int32_t radius_code(std::int32_t radius, std::int32_t largest) {
  const std::int32_t shortfall = largest - radius;
  return (shortfall >= 0 ? shortfall : shortfall - kRadiusUnit + 1) / kRadiusUnit;
}

std::int32_t radius_from(std::int32_t code, std::int32_t largest) {
  constexpr std::int64_t kLongestRadius = 4 * std::int64_t{kMaxCoordinate};
  const std::int64_t radius = largest - std::int64_t{code} * kRadiusUnit;
  return static_cast<std::int32_t>(std::clamp<std::int64_t>(radius, 0, kLongestRadius));
}

}  // namespace earshot::spread
