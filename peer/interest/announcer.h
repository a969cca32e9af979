#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "peer/interest/least_aoi.h"
#include "peer/interest/watchers.h"
#include "peer/spread/counters.h"

namespace earshot::interest {

/// Tells others where our AOI and our avatar are. A call is a parcel that carries our zone and our
/// cell as far as they can matter until the next call. In the hybrid scheme, what changes between
/// calls goes straight to the peers that it concerns.
class Announcer {
 public:
  static constexpr std::size_t kMaxResidents = 16384;

  Announcer(const overlay::World& world, const Scheme& scheme, const Pace& pace,
            net::Transport& transport, const Casting& casting, Watchers& watchers);

  void note(const Announcement& announcement);
  void forget(net::Tag tag);
  /// We have joined or jumped, and know nobody's zone here.
  void note_arrival() { arrived_ = true; }

  /// Call after the tick's records are sent.
  void tick(Time now, overlay::Beacon own, std::int32_t aoi, const LeastAoi& least_aoi);

  /// Without the parcels.
  [[nodiscard]] const spread::InterestCounters& counters() const { return counters_; }
  [[nodiscard]] std::size_t size() const { return residents_.size(); }

 private:
  /// A peer that may have to send us records.
  struct Resident {
    net::Tag tag{};
    net::Path path;
    Point position;  // As last heard. Only its cell is kept up to date.
    Time heard = kLongAgo;
    std::optional<Zone> told;  // Nothing if it has been relying on our records.
    Time told_at = kLongAgo;
    bool crossed = false;  // Into another cell, since our last tick.
    bool arrived = false;
  };

  [[nodiscard]] bool update_zone(std::int32_t aoi);
  [[nodiscard]] std::int32_t call_reach() const;
  void call(bool zone_changed);
  void follow_records();
  void tell_residents(bool zone_changed);
  [[nodiscard]] bool must_tell(Resident& resident, double pad) const;
  void notify_watchers();
  void describe(wire::Interest& interest, bool with_zone, bool with_least_aoi) const;
  std::size_t send(const net::Endpoint& to, bool with_zone, bool with_least_aoi);

  const overlay::World& world_;
  const Scheme& scheme_;
  const Pace& pace_;
  net::Transport& transport_;
  const Casting& casting_;
  Watchers& watchers_;
  bool to_all_;

  Time now_ = kLongAgo;
  overlay::Beacon own_;
  std::int32_t least_aoi_ = 0;
  bool arrived_ = false;
  std::optional<Zone> zone_;  // Nothing while we need not call.
  Time zone_made_ = kLongAgo;

  // As of the last call.
  Time called_ = kLongAgo;
  Zone called_zone_;
  Point called_from_;

  net::TagMap<Resident> residents_{kMaxResidents};
  spread::InterestCounters counters_;
};

}  // namespace earshot::interest
