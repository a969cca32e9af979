#pragma once

#include "peer/roster/figure.h"
#include "peer/spread/predictive/track.h"
#include "peer/spread/predictive/tuning.h"

namespace earshot::predictive {

/// How an avatar or an entity gets from where it is drawn to a newer track of it. A jump is not
/// blended.
[[nodiscard]] roster::Blend blend_for(const overlay::World& world, const Tuning& tuning,
                                      roster::Figure shown, const Track& track, bool is_first_hand,
                                      Time now);

}  // namespace earshot::predictive
