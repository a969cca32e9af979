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
  double odd_aoi_share = 0;  // Of the peers, those that start with an AOI from draw_aoi().
  bool aligned_ticks = true;
  network::Faults calm;  // The network when nothing is wrong with it.

  /// As flags of `earshot sim`.
  [[nodiscard]] std::string describe() const;
};

/// Every mode, at scales from a room to a continent. Settings in `fixed` replace the drawn ones.
[[nodiscard]] RandomWorld draw_world(Random& random, const SettingTexts& fixed);

[[nodiscard]] double draw_aoi(Random& random, const Settings& settings);

/// Often a place that is hard on geometry: on a grid, on a line, on the border or in the centre.
[[nodiscard]] Vec2 draw_position(Random& random, const Settings& settings);

}  // namespace earshot::soak
