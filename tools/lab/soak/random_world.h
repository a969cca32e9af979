#pragma once

#include <cstddef>
#include <string>

#include "common/base/random.h"
#include "common/network/faults.h"
#include "common/settings/world_settings.h"
#include "tools/lab/scenario/misbehaviour.h"
#include "tools/lab/soak/chatter.h"

namespace earshot::soak {

/// The stage of one trial.
struct RandomWorld {
  SettingTexts flags;
  Settings settings;  // Complete.
  std::size_t peers = 0;
  double odd_aoi_share = 0;  // Of the peers, those that start with an AOI from draw_aoi().
  double uplink = 0;
  double uplink_share = 0;  // Of the peers, those that have it.
  Talkativeness talk;
  bool has_key = false;
  std::vector<scenario::Misbehaviour> misbehaviours;  // They last as long as the faults.
  bool aligned_ticks = true;
  network::Faults calm;  // The network when nothing is wrong with it.

  /// As flags of `earshot sim`.
  [[nodiscard]] std::string describe() const;
};

/// Every mode, at scales from a room to a continent. Settings in `fixed` replace the drawn ones.
[[nodiscard]] RandomWorld draw_world(Random& random, const SettingTexts& fixed);

/// Adds messages, and a budget that the world fits once all stand still.
void draw_burdens(Random& random, RandomWorld& world);

/// The usual world with up to several hundred who walk, most often in the default mode.
[[nodiscard]] RandomWorld draw_crowd(Random& random, const SettingTexts& fixed);
/// Gives some or all peers a budget or a line that is little more than the busiest one needs.
void tighten_uplinks(Random& random, double busiest, RandomWorld& world);

[[nodiscard]] double draw_aoi(Random& random, const Settings& settings);

/// Often a place that is hard on geometry: on a grid, on a line, on the border or in the centre.
[[nodiscard]] Vec2 draw_position(Random& random, const Settings& settings);

}  // namespace earshot::soak
