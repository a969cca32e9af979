#pragma once

#include <cstdint>
#include <vector>

#include "common/base/random.h"
#include "common/movement/leg_walk.h"

namespace earshot::movement {

/// Five discs that together cover a fifth of the world, as in the coverage gossip paper.
class Hotspots {
 public:
  Hotspots(Vec2 world, std::uint64_t seed);

  [[nodiscard]] const std::vector<Vec2>& centres() const { return centres_; }
  [[nodiscard]] double radius() const { return radius_; }

  /// A point in one hotspot, more likely near its centre.
  [[nodiscard]] Vec2 point_in(std::size_t hotspot, Random& random) const;

  /// A point in any hotspot 65% of the time, and otherwise anywhere.
  [[nodiscard]] Vec2 likely_point(Random& random) const;

 private:
  Vec2 world_;
  double radius_;
  std::vector<Vec2> centres_;
};

/// Halts, explores the hotspot it is in, or travels to another by a way of its own: the three
/// states of Legtchenko et al.'s model of Second Life.
class HotspotWalk final : public LegWalk {
 public:
  HotspotWalk(const Settings& settings, Hotspots hotspots, Random random, Vec2 start);

 private:
  Leg next_leg(Vec2 from) override;
  Leg explore(Vec2 from);
  Leg set_out(Vec2 from);

  Hotspots hotspots_;
  Random random_;
  std::size_t hotspot_ = 0;  // The one it is in or bound for.
  bool travelling_ = true;
};

}  // namespace earshot::movement
