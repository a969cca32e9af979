#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "common/visibility/filter.h"
#include "peer/roster/roster.h"

namespace earshot::interest {

/// Applies the world's visibility filter to the roster: who passes it now, and who may soon, so
/// that their records are flowing by the time they step round a corner.
class Lookout {
 public:
  Lookout(const overlay::World& world, const roster::Roster& roster);

  /// The AOI is in units, and its extent in steps.
  void look(Time now, overlay::Beacon own, double aoi, std::int32_t extent,
            const map::OpenDoors& doors);

  /// An avatar that has just been hidden lingers, so that it does not flicker along a shadow's
  /// edge.
  [[nodiscard]] bool passes(EntityId entity) const {
    return !now_filter_ || passed_within(entity, {});
  }
  [[nodiscard]] bool lingers(EntityId entity) const {
    return !now_filter_ || passed_within(entity, linger_);
  }

  /// Whether the filter lets a thing there be seen. The bound on distance is the caller's.
  [[nodiscard]] bool passes(Vec2 position) const {
    return !now_filter_ || now_filter_->passes(position);
  }

  [[nodiscard]] std::span<const EntityId> wanted() const { return wanted_; }
  [[nodiscard]] std::size_t table_entries() const { return passed_.size(); }

 private:
  struct Passed {
    EntityId entity{};
    Time when;
  };

  [[nodiscard]] Vec2 last_place(const overlay::Motion& motion) const;
  [[nodiscard]] bool passed_within(EntityId entity, Duration span) const;

  const overlay::World& world_;
  const roster::Roster& roster_;
  Duration linger_;
  Duration lead_;
  // Both are null if all that is in the AOI passes.
  std::unique_ptr<visibility::Filter> now_filter_;
  std::unique_ptr<visibility::Filter> soon_filter_;
  Time now_ = kLongAgo;
  overlay::Motion own_;
  EntityMap<Passed> passed_{roster::Roster::kMaxKnown};
  std::vector<EntityId> wanted_;
};

}  // namespace earshot::interest
