#pragma once

#include "tools/analysis/run/result.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/lab/scenario/scenario.h"
#include "tools/launch/swarm/host.h"
#include "tools/launch/swarm/run_clock.h"

namespace earshot::swarm {

/// Plays the scenario on real daemons, with progress on stderr, and leaves none running. An
/// interrupt ends it early, with the result so far. Throws std::runtime_error if no swarm forms.
[[nodiscard]] run::Result launch(const scenario::Scenario& scenario, const run::RunFolder& folder,
                                 RunClock& clock, Host& host,
                                 const SettingTexts& more_settings = {});

}  // namespace earshot::swarm
