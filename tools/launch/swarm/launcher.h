#pragma once

#include "tools/analysis/run/result.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/lab/scenario/scenario.h"
#include "tools/launch/swarm/host.h"
#include "tools/launch/swarm/run_clock.h"

namespace earshot::swarm {

/// What the flags of a real run ask for, beside its scenario.
struct LaunchOptions {
  SettingTexts more_settings;  // For the summary.
  std::optional<std::uint64_t> log_limit;
  std::string key_log;
};

/// Plays the scenario on real daemons, with progress on stderr, and leaves none running. An
/// interrupt ends it early, with the result so far. Throws std::runtime_error if no swarm forms.
[[nodiscard]] run::Result launch(const scenario::Scenario& scenario, const run::RunFolder& folder,
                                 RunClock& clock, Host& host, const LaunchOptions& options = {});

}  // namespace earshot::swarm
