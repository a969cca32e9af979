#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/settings/world_settings.h"

namespace earshot::soak {

struct Trial {
  std::vector<std::string> story;  // The world, then what happened when.
  std::string failure;             // Empty if every invariant held.
};

/// Draws a small world from the seed, harms it for a while, lets it calm down, and checks the
/// invariants. A seed that ends in 99 draws a crowd instead: see run_crowd_trial(). The same seed
/// gives the same trial. Settings in `fixed` replace the drawn ones.
[[nodiscard]] Trial run_trial(std::uint64_t seed, const SettingTexts& fixed = {});

}  // namespace earshot::soak
