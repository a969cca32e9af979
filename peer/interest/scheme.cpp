#include "peer/interest/scheme.h"

#include <algorithm>
#include <cmath>

namespace earshot::interest {

using overlay::to_vector;

Scheme::Trigger Scheme::trigger_of(const Settings& settings) {
  switch (settings.aoi_updates) {
    case AoiUpdates::kPeriodic:
      return Trigger::kPeriod;
    case AoiUpdates::kSpace:
      return Trigger::kDistance;
    case AoiUpdates::kCell:
      return Trigger::kCells;
    case AoiUpdates::kHybrid:
      break;
  }
  return settings.aoi_trigger == AoiTrigger::kPeriod ? Trigger::kPeriod : Trigger::kDistance;
}

Scheme::Scheme(const overlay::World& world)
    : world_(world),
      shape_(world.settings().aoi_shape),
      hybrid_(world.settings().aoi_updates == AoiUpdates::kHybrid),
      trigger_(trigger_of(world.settings())),
      cell_(world.to_steps(world.settings().cell)),
      period_(from_seconds(world.settings().aoi_period)),
      slack_(world.to_steps(trigger_ == Trigger::kCells ? world.settings().cell
                            : trigger_ == Trigger::kPeriod
                                ? world.settings().aoi_period * world.settings().max_speed
                                : world.settings().aoi_threshold)) {}

Scheme::Block Scheme::block_of(const Zone& zone) const {
  const Vec2 centre = to_vector(zone.centre);
  const Vec2 half = to_vector({zone.aoi, zone.aoi});
  return {cell_of(world_.nearest_point(centre - half)),
          cell_of(world_.nearest_point(centre + half))};
}

bool Scheme::is_due(const Zone& zone, Duration age, Point position) const {
  if (trigger_ == Trigger::kCells) return block_of(zone) != block_of({position, zone.aoi});
  // With a period too, for an avatar that breaks the speed limit.
  return aoi_distance(shape_, to_vector(position) - to_vector(zone.centre)) > slack_ ||
         (trigger_ == Trigger::kPeriod && age + world_.tick() / 2 >= period_);
}

bool Scheme::holds(const Zone& zone, Point point, double extra) const {
  const Vec2 place = to_vector(point);
  if (trigger_ != Trigger::kCells) {
    return aoi_distance(shape_, place - to_vector(zone.centre)) <= zone.aoi + slack_ + extra;
  }
  const Block block = block_of(zone);
  const Vec2 low = to_vector(block.first) * cell_ - Vec2{extra, extra};
  const Vec2 high = (to_vector(block.last) + Vec2{1, 1}) * cell_ + Vec2{extra, extra};
  return place.x >= low.x && place.y >= low.y && place.x <= high.x && place.y <= high.y;
}

Cover Scheme::cover(const Zone& zone, Cell cell, double pad) const {
  const Vec2 offset = (to_vector(cell) + Vec2{0.5, 0.5}) * cell_ - to_vector(zone.centre);
  const auto away = [&](double shift) {
    return aoi_distance(shape_, {std::max(std::abs(offset.x) + shift, 0.0),
                                 std::max(std::abs(offset.y) + shift, 0.0)});
  };
  const double half = cell_ / 2.0 + pad;
  if (away(-half) > zone.aoi + slack_) return Cover::kNone;
  return away(half) <= zone.aoi + slack_ ? Cover::kWholly : Cover::kPartly;
}

bool Scheme::concerns(const Zone& last, const Zone& next, Cell cell, double pad) const {
  const Cover before = cover(last, cell, pad);
  const Cover after = cover(next, cell, pad);
  const bool in_one_set_only = (before == Cover::kNone) != (after == Cover::kNone);
  return in_one_set_only || before == Cover::kPartly || after == Cover::kPartly;
}

}  // namespace earshot::interest
