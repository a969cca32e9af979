#pragma once

#include <string>

#include "tools/lab/scenario/scenario.h"

namespace earshot::scenario {

/// An experiment file that makes the same plan again: the flags that were given, the seed, the
/// groups and the events.
[[nodiscard]] std::string repeating_file(const Scenario& scenario);

}  // namespace earshot::scenario
