#pragma once

#include "tools/lab/scenario/options.h"

namespace earshot::scenario {

/// Where a peer without a track starts, from options with every derived value filled in. Peers that
/// churn brings in take the places of a grid or a line again, in turn.
[[nodiscard]] Vec2 start_position(const ScenarioOptions& options, std::size_t index);

}  // namespace earshot::scenario
