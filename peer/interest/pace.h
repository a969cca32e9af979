#pragma once

#include "peer/net/transport.h"
#include "peer/overlay/overlay.h"

namespace earshot::interest {

/// How fast news travels around us, and how far an avatar can move meanwhile. Distances in steps.
class Pace {
 public:
  Pace(const overlay::World& world, const net::Transport& transport,
       const overlay::Overlay& overlay);

  /// Call once a tick.
  void measure();

  /// The longest time between two calls of one peer. The same in all of a world.
  [[nodiscard]] Duration call_period() const { return call_period_; }
  /// What is not heard again for this long is forgotten.
  [[nodiscard]] Duration memory() const { return call_period_ * 5 / 2 + world_.tick() * 4; }

  /// One datagram's way, with its wait for the receiver's tick.
  [[nodiscard]] Duration hop() const { return world_.tick() + transport_.links().usual_rtt() / 2; }
  /// A parcel's way over that distance.
  [[nodiscard]] Duration travel(double distance) const;
  [[nodiscard]] double moved_in(Duration span) const {
    return world_.max_speed() * to_seconds(span);
  }

  /// Peers per square step.
  [[nodiscard]] double density() const { return kPeersPerSpacingSquared / (spacing_ * spacing_); }
  /// Whether our links lose so much that a parcel would often die on a tree.
  [[nodiscard]] bool is_lossy() const { return lossy_; }

 private:
  // Of peers that stand at random, Voronoi neighbours are 1.13 / sqrt(density) apart on average.
  static constexpr double kPeersPerSpacingSquared = 1.28;

  const overlay::World& world_;
  const net::Transport& transport_;
  const overlay::Overlay& overlay_;
  Duration call_period_;
  double spacing_;
  bool measured_ = false;
  bool lossy_ = false;
};

}  // namespace earshot::interest
