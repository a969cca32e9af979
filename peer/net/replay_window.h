#pragma once

#include <cstdint>
#include <vector>

#include "common/base/time.h"

namespace earshot::net {

/// Lets each numbered datagram of one sender pass once. A sender counts all that it sends, so one
/// receiver sees numbers with gaps of any size, and remembers those of the last few seconds.
class ReplayWindow {
 public:
  /// A datagram counts as a replay if a later one came over this long before it,
  static constexpr Duration kSpan = std::chrono::seconds(2);
  /// or if so many later ones did.
  static constexpr std::size_t kMostOvertaking = 4096;

  /// Numbers start at 1.
  [[nodiscard]] bool admit(std::uint64_t number, Time now);
  /// Frees what is no longer needed. admit() does so too.
  void slide(Time now);

 private:
  Time slid_ = kLongAgo;
  std::uint64_t start_ = 0;           // Nothing up to here passes.
  std::uint64_t next_start_ = 0;      // The highest at the last slide.
  std::vector<std::uint64_t> above_;  // Rising.
};

}  // namespace earshot::net
