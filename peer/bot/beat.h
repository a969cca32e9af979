#pragma once

#include "common/base/time.h"

namespace earshot::bot {

/// Comes round at a steady rate. What is missed is skipped, and the phase is kept.
class Beat {
 public:
  /// Never comes.
  Beat() = default;
  /// Comes first after a share of its period, which is from 0 to 1.
  Beat(double per_second, Time start, double phase) {
    if (per_second * to_seconds(kLongestPeriod) < 1 || start == Time::max()) return;
    period_ = from_seconds(1 / per_second);
    next_ = start + from_seconds(phase / per_second);
  }

  [[nodiscard]] Time next() const { return next_; }

  /// True once for each time that it has come.
  [[nodiscard]] bool take(Time now) {
    if (now < next_) return false;
    next_ += period_ * ((now - next_) / period_ + 1);
    return true;
  }

 private:
  static constexpr Duration kLongestPeriod = std::chrono::hours(24 * 365);

  Duration period_{};
  Time next_ = Time::max();
};

}  // namespace earshot::bot
