#pragma once

#include <vector>

#include "peer/roster/roster.h"
#include "peer/spread/predictive/range.h"
#include "peer/spread/predictive/track_state.h"

namespace earshot::predictive {

/// A live track that we hold, at this tick.
struct Sighting {
  Course course;
  const roster::Known* known = nullptr;
  TrackState* state = nullptr;
};

/// Ourselves and those around us.
struct Scene {
  const Tuning& tuning;
  Time now;
  Course own;
  Vec2 told;  // Where our last track for all puts us.
  std::int32_t range =
      0;              // The largest AOI that we hold tracks for: ours, or one that we stand in.
  double reach = 0;   // Of that AOI.
  double spread = 0;  // The radius that the crowd would fill if it stood evenly, up to the reach.
  double least_horizon = 1;  // In reaches. We hold all who are so close.
  double lead = 0;           // Seconds by which a hand-over comes early.
  double backoff = 0;
  double near_backoff = 0;  // The same for near tracks, which give way last.
  bool is_weak = false;
  bool is_new = false;   // We have just joined or jumped.
  bool is_wary = false;  // We have met lies, and hand on no avatar that only one relay has told of.
  std::vector<Sighting>* sightings = nullptr;  // Only during a tick.
  double crowd = 0;                            // How many they were at the last one.

  /// In reaches. A link costs most when it is opened, so on a full uplink it is kept for longer.
  [[nodiscard]] double longest_link() const {
    return tuning.longest_link + (1 - tuning.longest_link) * backoff;
  }
};

}  // namespace earshot::predictive
