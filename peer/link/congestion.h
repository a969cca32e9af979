#pragma once

#include <array>

#include "common/base/time.h"

namespace earshot::link {

/// Judges from round trips and losses whether this peer's own uplink is overloaded. Trouble on one
/// link is that neighbour's; trouble on most is ours.
class Congestion {
 public:
  /// How much longer than its link's shortest a round trip took.
  void note_delay(Duration excess, Time now);
  /// The share of our datagrams that a link has lately lost.
  void note_loss(double share, Time now);
  void tick(Time now);

  /// The time that datagrams seem to wait in the uplink's queue.
  [[nodiscard]] Duration queue() const;
  /// From 0, which asks for nothing, to 1, which asks for all that can be spared.
  [[nodiscard]] double backoff() const { return backoff_; }

 private:
  void judge(Time now);

  std::array<Duration, 5> delays_{};
  std::array<double, 5> losses_{};
  Time raised_ = kLongAgo;
  Time now_ = kLongAgo;
  double backoff_ = 0;
};

}  // namespace earshot::link
