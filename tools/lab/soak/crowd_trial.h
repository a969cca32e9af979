#pragma once

#include "tools/lab/soak/trial.h"

namespace earshot::soak {

/// Draws a walking crowd of up to several hundred, on uplinks that it just fits, and plays it with
/// faults and without. 15 seconds after the last fault, it must be as consistent as without.
[[nodiscard]] Trial run_crowd_trial(std::uint64_t seed, const SettingTexts& fixed = {});

}  // namespace earshot::soak
