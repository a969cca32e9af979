#include "tools/soak/random_world.h"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>

namespace earshot::soak {
namespace {

template <typename Value>
Value one_of(Random& random, std::initializer_list<Value> values) {
  return values.begin()[random.below(values.size())];
}

}  // namespace

std::string RandomWorld::describe() const {
  std::string text = fmt::format("--peers {} --delay {:g} --tick-phase {}", peers, calm.delay_ms,
                                 aligned_ticks ? "aligned" : "random");
  for (const auto& [name, value] : flags) text += fmt::format(" --{} {}", name, value);
  return text + fmt::format("; {:g}% have an AOI of their own", 100 * odd_aoi_share);
}

RandomWorld draw_world(Random& random, const SettingTexts& fixed) {
  const double side = one_of(random, {8.0, 1000.0, 1000.0, 100'000.0});
  const double aoi = side * one_of(random, {0.05, 0.2, 0.2, 0.5});
  RandomWorld world;
  world.flags = {
      {"world", fmt::format("{}x{}", side, side * one_of(random, {1.0, 1.0, 0.5, 0.05}))},
      {"aoi", fmt::to_string(aoi)},
      {"aoi-shape", one_of(random, {"circle", "circle", "square"})},
      {"cast",
       one_of(random, {"direct", "flood", "vorocast", "fibocast", "predictive", "predictive"})},
      {"margin", one_of(random, {"0", "0.1", "0.1"})},
      {"rate", one_of(random, {"5", "10", "10", "20"})},
      {"walk", one_of(random, {"still", "waypoint", "direction", "hotspots"})},
      {"speed", fmt::to_string(aoi * one_of(random, {0.05, 0.25, 1.0}))},
      {"state-bytes", one_of(random, {"0", "0", "0", "16"})},
      {"max-aoi", fmt::to_string(aoi * one_of(random, {1.0, 1.0, 1.5}))},
      {"aoi-updates", one_of(random, {"hybrid", "hybrid", "hybrid", "periodic", "space", "cell"})},
      {"aoi-trigger", one_of(random, {"distance", "period"})},
  };
  for (const auto& setting : fixed) {
    std::erase_if(world.flags, [&](const auto& drawn) { return drawn.first == setting.first; });
    world.flags.push_back(setting);
  }
  for (const auto& [name, value] : world.flags) set_setting(world.settings, name, value);
  world.settings = complete(world.settings);
  world.peers = 2 + random.below(one_of<std::size_t>(random, {6, 20, 40}));
  world.aligned_ticks = random.chance(0.3);
  world.odd_aoi_share = one_of(random, {0.0, 0.0, 0.1, 1.0});
  world.calm.delay_ms = one_of(random, {0.0, 20.0, 100.0, 150.0});
  return world;
}

double draw_aoi(Random& random, const Settings& settings) {
  return settings.max_aoi * (random.chance(0.2) ? 1 : random.between(0.15, 1));
}

Vec2 draw_position(Random& random, const Settings& settings) {
  const Vec2 world = settings.world;
  const Vec2 anywhere{random.between(0, world.x), random.between(0, world.y)};
  const auto quarters = [&](double side) {
    return side * static_cast<double>(random.below(5)) / 4;
  };
  switch (random.below(10)) {
    case 0:
      return world * 0.5;
    case 1:
    case 2:
      return {quarters(world.x), quarters(world.y)};
    case 3:
      return {anywhere.x, quarters(world.y)};
    default:
      return anywhere;
  }
}

}  // namespace earshot::soak
