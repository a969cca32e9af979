#include "peer/interest/horizon.h"

#include <cmath>
#include <numbers>

namespace earshot::interest {

std::uint8_t Horizon::level_of(double share) {
  const double below_top = std::floor((1 - share) / kSharePerLevel + 1e-9);
  return static_cast<std::uint8_t>(kTopLevel - std::clamp<double>(below_top, 0, kTopLevel));
}

// It runs for each avatar and link, where atan2 would be most of the work.
std::size_t Horizon::sector_of(Vec2 offset) {
  static_assert(kSectors == 16);
  constexpr double kSlope = std::numbers::sqrt2 - 1;  // Of a sixteenth of a turn.
  const double x = std::abs(offset.x);
  const double y = std::abs(offset.y);
  const std::size_t in_quarter =
      (y > kSlope * x ? 1 : 0) + (y > x ? 1 : 0) + (kSlope * y > x ? 1 : 0);
  const std::size_t in_half = offset.x < 0 ? kSectors / 2 - 1 - in_quarter : in_quarter;
  return offset.y < 0 ? kSectors - 1 - in_half : in_half;
}

void Horizon::extend(Vec2 offset) {
  std::uint8_t& level = levels_[sector_of(offset)];
  level = std::max(level, level_of(length(offset)));
}

void Horizon::extend(const Horizon& other) {
  std::ranges::transform(levels_, other.levels_, levels_.begin(), std::ranges::max);
}

double Horizon::area() const {
  double sum = 0;
  for (const std::uint8_t level : levels_) sum += share_of(level) * share_of(level);
  return sum / kSectors;
}

double Horizon::around(Vec2 offset) const {
  const Vec2 aside = Vec2{-offset.y, offset.x} * 0.15;
  return std::max(towards(offset + aside), towards(offset - aside));
}

}  // namespace earshot::interest
