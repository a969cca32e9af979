#pragma once

#include <cstdint>

#include "peer/spread/published/route.h"

namespace earshot::published {

/// VON (Hu, Chen and Chen, 2006): the origin sends to every AOI neighbour itself. Those at the
/// boundary do the discovery: each tells its own neighbours of an origin that they are coming near.
class DirectRoute final : public Route {
 public:
  explicit DirectRoute(const overlay::World& world)
      : shape_(world.settings().aoi_shape),
        step_(static_cast<std::int64_t>(std::min<double>(
            world.max_speed() * to_seconds(world.tick()), world.max_aoi() / 8.0))) {}

  [[nodiscard]] bool relays() const override { return false; }

  [[nodiscard]] Pass pass(const Record& record, const overlay::Contact& to) const override {
    if (!is_within(record, to, record.reach + kLeadSteps * step_)) {
      return Pass::kNo;
    }
    // Further in, the two almost surely know each other, and a hint only repairs a rare miss.
    const Vec2 offset =
        overlay::to_vector(to.expected) - overlay::to_vector(record.beacon.position);
    const Vec2 relative = to.motion.velocity - record.velocity;
    const bool nears = offset.x * relative.x + offset.y * relative.y < 0;
    const double outside = aoi_distance(shape_, offset) - record.aoi;
    const bool urgent =
        to.ring.settling() ||
        (nears && outside > 0 && outside <= static_cast<double>(2 * kLeadSteps * step_));
    // The same turns for every relay, so that a hint can take several hops.
    const unsigned turn = record.beacon.sequence + number_of(record.origin);
    const bool due = turn % (urgent ? kUrgentEveryTicks : kRepairEveryTicks) == 0;
    return due && to.takes_us_as_parent(record.site()) ? Pass::kHint : Pass::kNo;
  }

 private:
  static constexpr std::int64_t kLeadSteps = 5;
  static constexpr unsigned kUrgentEveryTicks = 2;
  // A prime, or a full uplink that sends every second or third record could skip each such turn.
  static constexpr unsigned kRepairEveryTicks = 17;

  AoiShape shape_;
  std::int64_t step_;  // The longest move in a tick.
};

}  // namespace earshot::published
