#pragma once

#include "common/base/random.h"
#include "common/movement/track.h"

namespace earshot::scenario {

/// A flash crowd, as one walker takes part in it. Seconds are those of its walk.
struct Gathering {
  double begins = 0;
  double ends = 0;
  Vec2 place;
  double radius = 0;
};

/// Follows the walk, frame by frame, until the gathering begins. From then on it goes in straight
/// lines from one random point of the gathering to the next.
[[nodiscard]] movement::Track track_to(const Gathering& gathering, movement::Walk& walk,
                                       const Settings& settings, Random& random);

}  // namespace earshot::scenario
