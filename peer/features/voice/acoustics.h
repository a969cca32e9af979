#pragma once

#include <set>

#include "common/map/map.h"
#include "peer/overlay/world.h"
#include "peer/roster/roster.h"

namespace earshot::voice {

/// Whether sound carries between our avatar and another.
class Acoustics {
 public:
  Acoustics(const overlay::World& world, const roster::Roster& roster,
            const std::set<PeerId>& blocked)
      : world_(world), roster_(roster), blocked_(blocked) {}

  /// In steps.
  void stand_at(Point position, std::int32_t aoi) {
    position_ = position;
    aoi_ = aoi;
  }
  [[nodiscard]] Point position() const { return position_; }
  [[nodiscard]] double aoi() const { return aoi_; }

  [[nodiscard]] bool is_blocked(PeerId peer) const { return blocked_.contains(peer); }
  [[nodiscard]] const roster::Known* avatar(net::Tag peer) const {
    return roster_.find_avatar(peer);
  }

  /// From us to it, in steps. Nothing if it is unknown, blocked or behind a wall.
  [[nodiscard]] std::optional<Vec2> way_to(net::Tag peer, Time now) const {
    const roster::Known* known = avatar(peer);
    if (known == nullptr || !roster_.is_live(*known, now) || !known->card ||
        is_blocked(known->card->id))
      return std::nullopt;
    const Vec2 here = overlay::to_vector(position_);
    const Vec2 there = overlay::to_vector(world_.nearest_on_its_side(known->motion.predict(now)));
    const auto& map = world_.settings().map;
    if (map && !map->is_clear(world_.to_units(here), world_.to_units(there), world_.open_doors()))
      return std::nullopt;
    return there - here;
  }

 private:
  const overlay::World& world_;
  const roster::Roster& roster_;
  const std::set<PeerId>& blocked_;
  Point position_;
  double aoi_ = 0;
};

}  // namespace earshot::voice
