#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "common/base/time.h"

namespace earshot::messages {

/// The bytes that our own messages may put on the wire, every copy counted. The rate rises while it
/// holds messages back, and halves when repairs are lost too. Repairs take one hop, so their loss
/// is the link's and not the sum of a tree's.
class Budget {
 public:
  void begin_tick(Time now, Duration tick) {
    if (now - adjusted_ >= kAdjustEvery) adjust(now);
    was_short_ = was_short_ || bytes_ <= 0;
    const double share = rate_ * to_seconds(tick);
    bytes_ = std::min(bytes_ + share, share);
  }

  /// In bytes per second.
  [[nodiscard]] double rate() const { return rate_; }
  [[nodiscard]] bool has_room() const { return bytes_ > 0; }
  void spend(std::size_t bytes) { bytes_ -= static_cast<double>(bytes); }
  void note_repair(bool lost) { ++(lost ? lost_ : arrived_); }

 private:
  static constexpr double kLeastRate = 4'000;
  static constexpr double kFirstRate = 128'000;
  static constexpr double kMostRate = 2'000'000;
  static constexpr double kGrowth = 1.25;
  static constexpr double kCongestedLoss = 0.3;
  static constexpr int kLeastLosses = 4;
  static constexpr Duration kAdjustEvery = std::chrono::milliseconds(500);

  void adjust(Time now) {
    adjusted_ = now;
    const bool congested = lost_ > kCongestedLoss * (lost_ + arrived_);
    if (std::exchange(was_short_, false) && !congested)
      rate_ = std::min(rate_ * kGrowth, kMostRate);
    if (congested && lost_ < kLeastLosses) return;
    if (congested) rate_ = std::max(rate_ / 2, kLeastRate);
    lost_ = arrived_ = 0;
  }

  double rate_ = kFirstRate;
  double bytes_ = 1;
  bool was_short_ = false;
  int lost_ = 0;
  int arrived_ = 0;
  Time adjusted_ = kLongAgo;
};

}  // namespace earshot::messages
