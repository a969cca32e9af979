#pragma once

#include <cstddef>
#include <cstdint>

#include "peer/cast/caster.h"

namespace earshot::interest {

/// Picks the audience of our records.
class Interest {
 public:
  Interest(const overlay::World& world, cast::Caster& caster) : world_(world), caster_(caster) {}

  /// Call between the caster's begin_tick() and cast().
  [[nodiscard]] const cast::Audience& choose_audience(Time now, Point position, std::int32_t aoi);

 private:
  const overlay::World& world_;
  cast::Caster& caster_;
  cast::Audience audience_;
};

}  // namespace earshot::interest
