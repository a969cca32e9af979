#pragma once

#include <string>
#include <vector>

#include "tools/analysis/run/result.h"
#include "tools/lab/bench/curve.h"
#include "tools/lab/bench/floor.h"

// The benchmark's results, as Markdown.
namespace earshot::bench {

[[nodiscard]] std::string crowd_table(const std::vector<Curve>& curves, double budget);

[[nodiscard]] std::string cost_table(const run::Result& swarm, const Floor& floor);

}  // namespace earshot::bench
