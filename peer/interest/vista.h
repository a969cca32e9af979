#pragma once

#include <memory>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "common/visibility/filter.h"
#include "peer/interest/horizon.h"
#include "peer/interest/scheme.h"
#include "peer/overlay/world.h"

namespace earshot::interest {

/// How far our own AOI can show anything, in each direction. Among walls that changes as we walk.
/// The world's --aoi-updates then says when to look again, and so how far ahead to look.
class Vista {
 public:
  explicit Vista(const overlay::World& world);

  /// All in steps. Nothing within `least` reaches is left out.
  [[nodiscard]] Horizon look(Time now, Zone own, Vec2 velocity, double reach, double least);

 private:
  void look_from(Vec2 eye, std::int32_t aoi);

  const overlay::World& world_;
  Scheme scheme_;
  std::unique_ptr<visibility::Filter> filter_;  // Null without walls.
  map::OpenDoors all_open_;                     // Any may open at any moment.
  Zone zone_;
  Time looked_ = kLongAgo;
  std::vector<Vec2> glimpses_;  // The farthest point that is shown along each ray.
};

}  // namespace earshot::interest
