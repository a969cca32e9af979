#pragma once

#include <string>
#include <vector>

#include "tools/bench/curve.h"
#include "tools/bench/floor.h"
#include "tools/run/result.h"

// The benchmark's results, as Markdown.
namespace earshot::bench {

[[nodiscard]] std::string crowd_table(const std::vector<Curve>& curves, double budget);

[[nodiscard]] std::string cost_table(const run::Result& swarm, const Floor& floor);

}  // namespace earshot::bench
