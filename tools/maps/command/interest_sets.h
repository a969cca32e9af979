#pragma once

#include "tools/lab/scenario/scenario.h"

namespace earshot::map_command {

/// A filter by itself, on the scenario's true positions, with no network.
struct InterestSets {
  double size = 0;            // The mean, which is what the paper's updates are proportional to.
  double wrongly_hidden = 0;  // The share of those that a ray shows and the filter does not.
  double microseconds = 0;    // For one avatar's set, among all others.
};

/// Takes each avatar's set at each tick of the first minute.
[[nodiscard]] InterestSets measure_interest_sets(const scenario::Scenario& scenario);

}  // namespace earshot::map_command
