#pragma once

#include <string>
#include <vector>

#include "peer/node/node.h"

namespace earshot::scenario {

/// The usual modes, with each NAME=VALUE set in predictive::Tuning. Throws InputError.
[[nodiscard]] ChooseMode tuned_modes(const std::vector<std::string>& assignments);

}  // namespace earshot::scenario
