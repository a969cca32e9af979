#pragma once

#include <cmath>

#include "common/visibility/filter.h"

namespace earshot::visibility {

/// The avatar's own square and the eight around it. Their side is the AOI's radius.
class Square final : public Filter {
 public:
  explicit Square(const Settings& settings) : Filter(settings) {}

  [[nodiscard]] bool passes(Vec2 position) const override {
    const auto is_next = [&](double a, double b) {
      return std::abs(std::floor(a / aoi()) - std::floor(b / aoi())) <= 1;
    };
    return is_next(position.x, eye().x) && is_next(position.y, eye().y);
  }
};

}  // namespace earshot::visibility
