#pragma once

#include "tools/lab/scenario/scenario.h"

namespace earshot::scenario {

/// Gives a scenario one peer for each track of its trace, and derives from the trace what the user
/// left open: the world, the AOI, the speeds, the number of peers and the length of the run.
void plan_replay(Scenario& scenario);

}  // namespace earshot::scenario
