#pragma once

#include <algorithm>
#include <utility>

#include "common/base/time.h"

namespace earshot {

/// A token bucket. It starts full, and may be overdrawn.
class Allowance {
 public:
  constexpr Allowance(double per_second, double most)
      : per_second_(per_second), most_(most), left_(most) {}

  void refill(Time now) {
    if (now > filled_)
      left_ = std::min(left_ + to_seconds(now - std::exchange(filled_, now)) * per_second_, most_);
  }
  [[nodiscard]] bool has_any() const { return left_ >= 1; }
  void spend(double amount = 1) { left_ -= amount; }

 private:
  double per_second_;
  double most_;
  double left_;
  Time filled_ = kLongAgo;
};

}  // namespace earshot
