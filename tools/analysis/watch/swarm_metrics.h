#pragma once

#include <string>
#include <string_view>

#include "tools/analysis/run/run_reader.h"

namespace earshot::watch {

/// A whole run for Prometheus: its totals, and while it is live, its latest second. The figures of
/// each host come from that second's frame.
[[nodiscard]] std::string swarm_metrics(const run::RunReader& run, std::string_view last_frame);

}  // namespace earshot::watch
