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
    allowed_ = std::min(std::max(allowed_, now - kLongestCredit) + cost, now + kLongestWait);
  }

 private:
  static constexpr double kHeaderBytes = 58;
  static constexpr Duration kLongestCredit = std::chrono::milliseconds(500);
  static constexpr Duration kLongestWait = std::chrono::milliseconds(100);

  Time allowed_ = kLongAgo;
};

}  // namespace earshot::messages
