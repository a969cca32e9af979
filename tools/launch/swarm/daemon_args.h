#pragma once

#include <string>
#include <vector>

#include "tools/analysis/run/run_folder.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::swarm {

/// The flags that make earshotd play this peer, but for --listen, --log and --join. Writes the
/// peer's track into the folder, if it has one.
[[nodiscard]] std::vector<std::string> prepare_daemon(const scenario::Scenario& scenario,
                                                      const scenario::PlannedPeer& peer,
                                                      const run::RunFolder& folder,
                                                      Duration clock_offset);

/// The longest that the scenario's network holds back an ordinary datagram.
[[nodiscard]] Duration usual_delay(const scenario::Scenario& scenario);

/// The flags of `earshot world`, but for --listen, --log and --store.
[[nodiscard]] std::vector<std::string> server_args(const scenario::Scenario& scenario,
                                                   Duration clock_offset);

}  // namespace earshot::swarm
