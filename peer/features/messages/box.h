#pragma once

#include <algorithm>
#include <cstdint>

#include "common/geometry/point.h"

namespace earshot::messages {

/// An upright rectangle in steps, with its border. By default it holds every point of any world.
struct Box {
  Point low{0, 0};
  Point high{kMaxCoordinate, kMaxCoordinate};

  [[nodiscard]] static Box around(Point centre, std::int64_t radius) {
    const auto inside = [](std::int64_t value) {
      return static_cast<std::int32_t>(std::clamp<std::int64_t>(value, 0, kMaxCoordinate));
    };
    return {{inside(centre.x - radius), inside(centre.y - radius)},
            {inside(centre.x + radius), inside(centre.y + radius)}};
  }

  void add(const Box& other) {
    low = {std::min(low.x, other.low.x), std::min(low.y, other.low.y)};
    high = {std::max(high.x, other.high.x), std::max(high.y, other.high.y)};
  }

  [[nodiscard]] bool overlaps(const Box& other) const {
    return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
           other.low.y <= high.y;
  }
};

}  // namespace earshot::messages
