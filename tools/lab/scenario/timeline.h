#pragma once

#include "tools/lab/scenario/scenario.h"

namespace earshot::scenario {

/// Adds a peer that moves by itself, at the place that its group or the layout gives it.
PlannedPeer& add_walker(Scenario& scenario, std::optional<std::size_t> group);

/// Works out who joins, ends, gathers, is cut off or has another line, and when: from --kill,
/// --churn,
/// --partition and the experiment's events. Throws InputError, naming the event's line.
void plan_timeline(Scenario& scenario);

}  // namespace earshot::scenario
