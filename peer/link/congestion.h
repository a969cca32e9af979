#pragma once

#include <optional>
#include <vector>

#include "common/base/time.h"
#include "peer/link/tag.h"

namespace earshot::link {

/// Keeps this peer from overloading its own uplink. Delay or loss on one link is that neighbour's
/// trouble; on several, it is ours, and shows how much the uplink carries. That becomes a budget,
/// which is kept tick by tick without waiting for the queue to fill again, and which slowly grows.
class Congestion {
 public:
  /// The user's own budget, in bytes per second.
  void set_limit(double limit);
  /// From a link's pong: how much longer than at best its ping was on the way, and the share of our
  /// datagrams that it has lately lost.
  void note_report(Tag peer, Duration excess, double loss, Time now);
  /// The bytes are a total.
  void tick(Time now, std::uint64_t sent_bytes);

  /// Whether links should be measured more often.
  [[nodiscard]] bool is_wary() const;
  /// From 0, which asks for nothing, to 1, which asks for all that can be spared.
  [[nodiscard]] double backoff() const { return backoff_; }

 private:
  struct Trouble {
    Tag peer{};
    Time when;
    double loss = 0;
  };

  std::vector<Trouble> troubles_;  // One for each link whose last report showed any.
  Time now_ = kLongAgo;
  Time cut_ = kLongAgo;
  std::uint64_t sent_bytes_ = 0;
  double rate_ = 0;  // Both in bytes per second.
  std::optional<double> budget_;
  std::optional<double> ceiling_;
  double backoff_ = 0;
};

}  // namespace earshot::link
