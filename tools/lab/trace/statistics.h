#pragma once

#include <cstddef>
#include <string>

#include "tools/lab/trace/recording.h"

namespace earshot::trace {

struct Statistics {
  std::size_t tracks = 0;
  std::size_t most_at_once = 0;
  double seconds = 0;
  Vec2 low, high;         // The corners of the extent.
  double mean_speed = 0;  // Total path length over total tracked time.
  /// The mean speed of the moves, each counted once and pauses left out.
  double moving_speed = 0;
  /// All but the fastest thousandth of the moves, which are mostly tracking errors, keep to this.
  double top_speed = 0;
};

[[nodiscard]] Statistics measure(const Recording& recording);

/// One line for the user.
[[nodiscard]] std::string describe(const Statistics& statistics);

/// The median distance from an avatar to its `rank`th nearest neighbour, or to its farthest while
/// there are fewer. Zero if no two are ever there at once.
[[nodiscard]] double typical_distance(const Recording& recording, std::size_t rank);

}  // namespace earshot::trace
