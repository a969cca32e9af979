#pragma once

#include <algorithm>
#include <cstddef>

#include "common/base/time.h"

namespace earshot::messages {

/// Limits the headers that messages cost by not waiting for each other. One that comes alone leaves
/// at once, while those of a stream share datagrams.
class Haste {
 public:
  /// From then on, messages may leave.
  [[nodiscard]] Time allowed() const { return allowed_; }

  void note_sent(Time now, std::size_t datagrams, double bytes_per_second) {
    const Duration cost =
        from_seconds(static_cast<double>(datagrams) * kHeaderBytes / bytes_per_second);
    if (datagrams > 0) last_cost_ = std::min(cost, kLongestWait);
    allowed_ = std::min(std::max(allowed_, now - kLongestCredit) + cost, now + kLongestWait);
  }

  /// Those that waited have left in datagrams that went anyway, so the wait starts afresh.
  void note_shared(Time now) { allowed_ = std::max(allowed_, now + last_cost_); }

 private:
  static constexpr double kHeaderBytes = 58;
  static constexpr Duration kLongestCredit = std::chrono::milliseconds(500);
  static constexpr Duration kLongestWait = std::chrono::milliseconds(100);

  Time allowed_ = kLongAgo;
  Duration last_cost_{};
};

}  // namespace earshot::messages
