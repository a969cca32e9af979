#pragma once

#include <cstddef>
#include <functional>

#include "tools/analysis/run/result.h"
#include "tools/analysis/score/snapshot.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::log {
class Line;
}

namespace earshot::sim {

/// What a caller may follow while a simulation runs. Each is optional.
struct Observer {
  /// Each virtual second before the clock starts.
  std::function<void(std::size_t joined, std::size_t initial_peers)> on_joining;
  std::function<void(const score::Second&)> on_second;
  /// The world server has run::kServerIndex.
  std::function<void(std::size_t peer_index, const log::Line&)> on_line;
  /// Asked each virtual second. True ends the run with what has been measured.
  std::function<bool()> should_stop;
  std::function<void(const score::Snapshot&)> on_snapshot;
};

/// Plays a scenario on a Cluster, and scores it from the peers' log lines as a real swarm is
/// scored. The same scenario gives the same result, on any number of threads. Runs share nothing,
/// so threads may run one each. The result's settings are the shared ones only, and it has no
/// timings.
[[nodiscard]] run::Result simulate(const scenario::Scenario& scenario,
                                   const Observer& observer = {}, std::size_t threads = 1);

}  // namespace earshot::sim
