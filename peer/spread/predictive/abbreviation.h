#pragma once

#include "peer/roster/roster.h"
#include "peer/spread/predictive/track.h"

namespace earshot::predictive {

/// Whether the ending of this avatar's tag is that of no other in the roster.
[[nodiscard]] bool can_abbreviate(const roster::Roster& roster, EntityId entity);

/// Gives an abbreviated track the origin and the version of the one avatar that has its ending and
/// is held within `within` steps of it. False if there is none, or more.
[[nodiscard]] bool expand(const roster::Roster& roster, double within, Track& track);

}  // namespace earshot::predictive
