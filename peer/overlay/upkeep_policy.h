#pragma once

#include <cstdint>

#include "common/base/time.h"

namespace earshot::overlay {

/// How much work the overlay puts into its links. The defaults suit a peer that knows of its
/// neighbours only what their rings say.
struct UpkeepPolicy {
  /// A layer above vouches for the neighbours nearby, so rings go only where Upkeep finds a need.
  bool is_on_demand = false;
  /// A contact that was heard so recently is passed on to others.
  Duration lately = std::chrono::milliseconds(100);
  /// Long enough that loss alone seldom ends a link, and short enough that views outlast the
  /// repair.
  Duration silence = std::chrono::milliseconds(800);
  /// One ring in so many names another neighbour, in case its sender dies.
  std::uint64_t rings_per_spare = 16;
};

}  // namespace earshot::overlay
