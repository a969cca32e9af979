#pragma once

#include <cstdint>
#include <optional>

#include "common/base/time.h"

namespace earshot::net {

/// The time since the world began, as its peers agree on it. No peer is its master, and no wall
/// clock has a say: each peer moves towards what its pings show of others. When two worlds merge,
/// the one that is behind jumps ahead.
class WorldClock {
 public:
  struct Reading {
    Duration time{};
    Duration error{};  // An estimate, from how far linked peers disagree.
  };

  [[nodiscard]] static std::uint64_t to_wire(Duration span);
  /// Nothing for what no world can reach.
  [[nodiscard]] static std::optional<Duration> from_wire(std::uint64_t code);

  /// For the peer that starts a world.
  void start(Time now) { set(now, {}, {}); }
  /// For a joiner. The time is behind by the welcome's way, which is unknown.
  void join(Time arrived, Duration time);
  /// Another peer read its clock halfway through a round trip.
  void note_sample(Time halfway, Reading theirs, Duration rtt, Duration quickest_rtt);
  /// Lets the samples take effect. The time never goes back, here or in read().
  void settle(Time now);

  /// Never less than before: a clock that is ahead runs slow until it is right.
  [[nodiscard]] Reading read(Time now) const;
  /// The best estimate for any instant, for other peers and for stamping events.
  [[nodiscard]] Reading at(Time time) const {
    return {time.time_since_epoch() + offset_, from_seconds(error_)};
  }

 private:
  void set(Time local, Duration time, Duration error);
  [[nodiscard]] Duration lead_at(Time now) const;

  Duration offset_{};  // World time less ours.
  double error_ = 0;   // In seconds.
  Time settled_ = kLongAgo;
  Duration settled_offset_{};
  Duration lead_{};  // Of read() over that offset, when it was settled.
};

}  // namespace earshot::net
