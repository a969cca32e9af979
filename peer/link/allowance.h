#pragma once

#include <algorithm>
#include <utility>

#include "common/base/time.h"
#include "peer/link/datagram.h"

namespace earshot::link {

/// A token bucket that lets no five seconds carry more than five seconds' worth of a limit.
class Allowance {
 public:
  /// In bytes per second.
  explicit Allowance(double limit)
      : depth_(std::max(limit * kBurstSeconds, double{kMaxPayloadBytes + kIpUdpHeaderBytes})),
        rate_((limit * kWindowSeconds - depth_) / (kWindowSeconds + kLateSeconds)),
        left_(depth_) {}

  void refill(Time now) {
    left_ = std::min(left_ + rate_ * to_seconds(now - std::exchange(refilled_, now)), depth_);
  }
  /// False, and takes nothing, if there is not enough left.
  [[nodiscard]] bool take(std::size_t bytes) {
    if (left_ < static_cast<double>(bytes)) return false;
    left_ -= static_cast<double>(bytes);
    return true;
  }

 private:
  static constexpr double kWindowSeconds = 5;
  static constexpr double kBurstSeconds = 0.5;
  static constexpr double kLateSeconds = 0.1;  // A tick's datagrams leave a little after it.

  double depth_;
  double rate_;
  double left_;
  Time refilled_ = kLongAgo;
};

}  // namespace earshot::link
