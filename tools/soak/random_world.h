#pragma once

#include <cstddef>
#include <string>

#include "common/base/random.h"
#include "common/network/faults.h"
#include "common/settings/setting_table.h"

namespace earshot::soak {

/// The stage of one trial.
struct RandomWorld {
  SettingTexts flags;
  Settings settings;  // Complete.
  std::size_t peers = 0;
  bool aligned_ticks = true;
  network::Faults calm;  // The network when nothing is wrong with it.

  /// As flags of `earshot sim`.
  [[nodiscard]] std::string describe() const;
};

/// Every mode, at scales from a room to a continent. Settings in `fixed` replace the drawn ones.
[[nodiscard]] RandomWorld draw_world(Random& random, const SettingTexts& fixed);

/// Often a place that is hard on geometry: on a grid, on a line, on the border or in the centre.
[[nodiscard]] Vec2 draw_position(Random& random, const Settings& settings);

}  // namespace earshot::soak
