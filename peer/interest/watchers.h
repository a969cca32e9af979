#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "peer/interest/announcement.h"
#include "peer/interest/casting.h"
#include "peer/interest/pace.h"

namespace earshot::interest {

/// A peer that has called for records.
struct Watcher {
  net::Tag tag{};
  net::Path path;
  Zone zone;
  std::uint16_t sequence = 0;  // Of the tick in which it sent the zone.
  Time heard = kLongAgo;
  Duration lag{};           // How late its next zone may come.
  Time matched = kLongAgo;  // When its AOI last may have held us.

  // What it knows of our cell.
  Cell noticed_cell;
  Time noticed = kLongAgo;

  [[nodiscard]] net::Endpoint endpoint() const { return {tag, path}; }
};

/// Whose AOI may hold us, and the cheapest way to reach them all.
class Watchers {
 public:
  static constexpr std::size_t kMaxWatchers = 16384;

  Watchers(const overlay::World& world, const Scheme& scheme, const Pace& pace,
           const Casting& casting);

  /// One with a zone.
  void note(const Announcement& announcement);
  /// The peer has left, or has jumped in the tick of that number.
  void forget(net::Tag tag, std::optional<std::uint16_t> jump);
  void forget_silent(Time now);

  /// `least_aoi` is the AOI that our records must reach unasked, and `calls` whether we call
  /// ourselves.
  [[nodiscard]] const spread::Audience& choose(Time now, overlay::Beacon own, std::int32_t aoi,
                                               std::int32_t least_aoi, bool calls);

  /// Whether this tick's record, and each that follows, goes to a peer that is at most that far.
  [[nodiscard]] bool feeds(net::Tag tag, double distance) const;

  [[nodiscard]] const spread::Audience& audience() const { return audience_; }
  [[nodiscard]] net::TagMap<Watcher>& all() { return watchers_; }
  [[nodiscard]] std::size_t size() const { return watchers_.size() + fed_.size(); }

 private:
  struct Fed {
    net::Tag tag{};
    Time last = kLongAgo;
  };
  struct Far {
    double reach = 0;  // That would cover it.
    net::Endpoint endpoint;
  };

  [[nodiscard]] bool is_fresh(const roster::Known& known) const;
  /// By its last record and the speed limit.
  [[nodiscard]] bool may_hold_us(const roster::Known& known, double extra) const;
  [[nodiscard]] bool is_expected_to_hold_us(const roster::Known& known, Duration ahead,
                                            double extra) const;
  [[nodiscard]] bool record_holds_us(const roster::Known& known, double extra) const;
  /// The most that a matching watcher can be away. Nothing if it does not match.
  [[nodiscard]] std::optional<double> match(const Watcher& watcher) const;
  void choose_direct(std::uint16_t sequence);
  void choose_relayed(std::int32_t least_reach);
  void feed(const net::Endpoint& to);

  const overlay::World& world_;
  const Scheme& scheme_;
  const Pace& pace_;
  const Casting& casting_;
  bool to_all_;
  Time now_ = kLongAgo;
  Point position_;
  overlay::Motion own_;
  net::TagMap<Watcher> watchers_{kMaxWatchers};
  net::TagMap<Fed> fed_{kMaxWatchers};  // Those who got every record straight from us lately.
  std::vector<Far> far_;
  spread::Audience audience_;
};

}  // namespace earshot::interest
