#pragma once

#include <cstddef>

#include "tools/analysis/run/run_folder.h"
#include "tools/lab/sim/simulation.h"

namespace earshot::sweep {

/// Simulates a scenario, completes its result with the scenario's flags and the time it took, and
/// fills the folder unless that is null. Only the first `logged_views` peers' logs hold views.
[[nodiscard]] run::Result play(const scenario::Scenario& scenario, sim::Observer observer,
                               const run::RunFolder* folder, std::size_t logged_views,
                               std::size_t threads);

}  // namespace earshot::sweep
