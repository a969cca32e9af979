#include "common/settings/origin.h"

#include <fmt/format.h>

#include <algorithm>

namespace earshot {

bool is_inside(Vec2 place, const Settings& settings) {
  const Vec2 low = settings.origin;
  const Vec2 high = from_origin(settings.world, settings);
  return place.x >= low.x && place.y >= low.y && place.x <= high.x && place.y <= high.y;
}

Vec2 from_corner(Vec2 place, const Settings& settings) {
  const auto [x, y] = place - settings.origin;
  return {std::clamp(x, 0.0, settings.world.x), std::clamp(y, 0.0, settings.world.y)};
}

std::string describe_extent(const Settings& settings) {
  const auto [x, y] = settings.origin;
  return fmt::format("{}x{}{}", settings.world.x, settings.world.y,
                     settings.origin == Vec2{} ? "" : fmt::format(" from {},{}", x, y));
}

}  // namespace earshot
