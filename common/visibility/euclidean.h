#pragma once

#include "common/visibility/filter.h"

namespace earshot::visibility {

/// Everything in the AOI.
class Euclidean final : public Filter {
 public:
  explicit Euclidean(const Settings& settings) : Filter(settings) {}

  [[nodiscard]] bool passes(Vec2 /*position*/) const override { return true; }
};

}  // namespace earshot::visibility
