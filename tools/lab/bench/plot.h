#pragma once

#include <string>
#include <vector>

#include "tools/lab/bench/curve.h"

namespace earshot::bench {

/// An SVG of upload over the crowd's size, with a line at the budget.
[[nodiscard]] std::string plot(const std::vector<Curve>& curves, double budget);

}  // namespace earshot::bench
