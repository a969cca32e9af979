#pragma once

#include "common/visibility/filter.h"

namespace earshot::visibility {

/// What is in the AOI, with no obstacle on the straight line to it.
class Ray final : public Filter {
 public:
  explicit Ray(const Settings& settings) : Filter(settings), map_(*settings.map) {}

  [[nodiscard]] bool passes(Vec2 position) const override {
    return map_.is_clear(eye(), position, doors());
  }

 private:
  const map::Map& map_;
};

}  // namespace earshot::visibility
