#pragma once

#include "tools/analysis/run/result.h"

namespace earshot::hosts {

/// For a run of hosts that start their own peers. Gives each host the settings that it inherits,
/// and the run those of its largest host. Warns where hosts differ, and of peers that never joined.
void sum_up_crews(run::Result& result);

}  // namespace earshot::hosts
