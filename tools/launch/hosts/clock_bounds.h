#pragma once

#include <algorithm>

#include "common/base/time.h"

namespace earshot::hosts {

/// What round trips prove about the run's clock less a host's monotonic one: the host read its
/// clock between a ping's sending and its answer's arrival. A slow trip proves less, but nothing
/// false.
class ClockBounds {
 public:
  void note(Time sent, Duration host_clock, Time answered) {
    low_ = std::max(low_, sent.time_since_epoch() - host_clock);
    high_ = std::min(high_, answered.time_since_epoch() - host_clock);
    ++trips_;
  }

  [[nodiscard]] int trips() const { return trips_; }

  // These need a trip.
  [[nodiscard]] Duration estimate() const { return low_ + (high_ - low_) / 2; }
  [[nodiscard]] Duration error() const { return std::chrono::abs(high_ - low_) / 2; }

  /// By how much this value has, at some time, certainly been wrong.
  [[nodiscard]] Duration proven_error(Duration assumed) const {
    return trips_ == 0 ? Duration{} : std::max({low_ - assumed, assumed - high_, Duration{}});
  }

 private:
  Duration low_ = Duration::min();
  Duration high_ = Duration::max();
  int trips_ = 0;
};

}  // namespace earshot::hosts
