#pragma once

#include "peer/overlay/contacts.h"

namespace earshot::overlay {

/// Which Voronoi edges need rings, and when. By default all do, in every tick. On demand, a
/// peer knows its near neighbours for free, and *tends* only the edges that end in a far corner,
/// since a stranger can come in only there, and those of newcomers. Their rings go when they
/// change.
class Upkeep {
 public:
  Upkeep(const World& world, Contacts& contacts, const UpkeepPolicy& policy);

  /// A corner beyond so many steps is far.
  void set_horizon(double steps) { horizon_ = steps; }
  /// Call after Contacts::update().
  void update(Time now, bool settling, double backoff);

  [[nodiscard]] bool tends(const Contact& contact) const {
    return contact.is_neighbour && now_ - contact.tended <= period_;
  }
  /// For the neighbour at this index of around().
  [[nodiscard]] bool is_due(std::size_t index) const;
  void note_ring_sent(std::size_t index);
  [[nodiscard]] net::Priority priority_of_ring(const Contact& to) const;
  /// Whether `to`, if its ring lacks that peer, should be told of it now.
  [[nodiscard]] bool should_introduce(const Contact& to, const Contact& peer) const;

 private:
  [[nodiscard]] std::uint32_t digest_for(std::size_t index) const;

  const World& world_;
  Contacts& contacts_;
  bool is_on_demand_;
  Duration period_;
  Duration least_gap_{};  // Between two rings, on demand.
  double horizon_ = 0;
  Time now_ = kLongAgo;
  bool settling_ = false;
};

}  // namespace earshot::overlay
