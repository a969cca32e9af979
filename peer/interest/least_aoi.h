#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <utility>

#include "common/base/time.h"

namespace earshot::interest {

/// The least of the values that were noted lately.
class RecentLeast {
 public:
  void note(std::int32_t value) { newer_ = std::min(newer_, value); }

  /// A value counts for one to two spans.
  void age(Time now, Duration span) {
    if (now - turned_ < span) return;
    turned_ = now;
    older_ = newer_;
    newer_ = kNothing;
  }

  [[nodiscard]] std::int32_t value() const { return std::min(older_, newer_); }

 private:
  static constexpr std::int32_t kNothing = std::numeric_limits<std::int32_t>::max();

  std::int32_t older_ = kNothing;
  std::int32_t newer_ = kNothing;
  Time turned_ = kLongAgo;
};

/// Keeps the interest layer silent where AOIs are equal. A peer's least AOI is the smallest AOI
/// among itself and its Voronoi neighbours, and its records reach that far unasked. A peer calls
/// for records only once it knows of a least AOI below its own AOI.
///
/// That is enough. Between a watcher and an avatar that it sees runs a path of neighbours, within
/// the circle that has the two as its diameter. The first peer on it whose least AOI is too low has
/// an AOI no smaller than the watcher's, so it calls, and its call reaches the watcher.
class LeastAoi {
 public:
  void note_neighbour_aoi(std::int32_t aoi) { own_.note(aoi); }
  void note_other_least_aoi(std::int32_t least_aoi) { any_.note(least_aoi); }

  /// A lower least AOI is announced for `notice` before it is in force, so that others have time to
  /// call.
  void tick(Time now, std::int32_t aoi, Duration notice, Duration memory) {
    own_.age(now, notice);
    own_.note(aoi);
    any_.age(now, memory);
    any_.note(own_.value());
    if (now - turned_ >= notice) {
      turned_ = now;
      highest_before_ = std::exchange(highest_, 0);
    }
    highest_ = std::max(highest_, own_.value());
    calls_ = any_.value() < aoi;
  }

  /// Nobody relies on the least AOI of a peer that has only just come.
  void start_afresh() { highest_ = highest_before_ = 0; }

  [[nodiscard]] std::int32_t announced() const { return own_.value(); }
  [[nodiscard]] std::int32_t in_force() const { return std::max(highest_, highest_before_); }
  [[nodiscard]] bool must_call() const { return calls_; }

 private:
  RecentLeast own_;
  RecentLeast any_;
  std::int32_t highest_ = 0;  // Of those announced since turned_.
  std::int32_t highest_before_ = 0;
  Time turned_ = kLongAgo;
  bool calls_ = false;
};

}  // namespace earshot::interest
