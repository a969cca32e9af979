#pragma once

#include <cstddef>
#include <cstdint>

#include "peer/interest/announcer.h"

namespace earshot::interest {

/// Finds out whose AOI holds our avatar, and sees to it that those in our own AOI know of it. In
/// each tick call choose_audience(), cast, then end_tick() before the parcels' tick.
class Interest {
 public:
  Interest(const overlay::World& world, net::Transport& transport, const overlay::Overlay& overlay,
           Casting casting);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);

  /// The avatar has jumped far.
  void note_teleport() { has_announced_ = false; }

  [[nodiscard]] const spread::Audience& choose_audience(Time now, overlay::Beacon own,
                                                        std::int32_t aoi);
  void end_tick();
  [[nodiscard]] const spread::Audience& audience() const { return watchers_.audience(); }

  [[nodiscard]] spread::InterestCounters counters() const;
  [[nodiscard]] std::size_t table_entries() const { return watchers_.size() + announcer_.size(); }

 private:
  [[nodiscard]] bool take(const wire::Interest& interest, Announcement announcement);
  void read_parcels();
  void tell_neighbours();

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Overlay& overlay_;
  Casting casting_;
  Scheme scheme_;
  Pace pace_;
  LeastAoi least_aoi_;
  Watchers watchers_;
  Announcer announcer_;
  Time now_ = kLongAgo;
  overlay::Beacon own_;
  std::int32_t aoi_ = 0;
  bool told_of_callers_ = false;
  bool has_announced_ = false;  // Since we began to settle.
  std::uint64_t neighbour_bytes_ = 0;
};

}  // namespace earshot::interest
