#include "tools/lab/scenario/tuned_modes.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "peer/spread/modes/factory.h"

namespace earshot::scenario {

ChooseMode tuned_modes(const std::vector<std::string>& assignments) {
  const auto tuning = std::make_shared<predictive::Tuning>();
  for (const std::string& assignment : assignments) {
    const auto halves = split(assignment, "=");
    if (halves.size() != 2)
      throw InputError(fmt::format("--tune: expected NAME=VALUE, as in near_bound=0.01, got \"{}\"",
                                   assignment));
    tuning->set(halves[0],
                parse_number_flag("--tune", halves[1], 0, predictive::Tuning::kLargestValue));
  }
  return [tuning](const Settings& settings) { return spread::mode_for(settings, tuning); };
}

}  // namespace earshot::scenario
