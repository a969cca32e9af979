#include "tools/lab/soak/random_world.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>

namespace earshot::soak {
namespace {

template <typename Value>
Value one_of(Random& random, std::initializer_list<Value> values) {
  return values.begin()[random.below(values.size())];
}

void settle_flags(RandomWorld& world, const SettingTexts& fixed) {
  for (const auto& setting : fixed) {
    if (setting.first == "misbehave") {
      world.misbehaviours.push_back(scenario::Misbehaviour::parse("--misbehave", setting.second));
      continue;
    }
    std::erase_if(world.flags, [&](const auto& drawn) { return drawn.first == setting.first; });
    world.flags.push_back(setting);
  }
  for (const auto& [name, value] : world.flags) set_setting(world.settings, name, value);
  world.settings = complete(world.settings);
}

}  // namespace

std::string RandomWorld::describe() const {
  std::string text = fmt::format("--peers {} --delay {:g} --tick-phase {}", peers, calm.delay_ms,
                                 aligned_ticks ? "aligned" : "random");
  for (const auto& [name, value] : flags) text += fmt::format(" --{} {}", name, value);
  if (uplink > 0) text += fmt::format(" --uplink {:.0f}@{:g}", uplink, uplink_share);
  if (calm.link_rate > 0) text += fmt::format(" --link-rate {:.0f}", calm.link_rate);
  for (const auto& share : misbehaviours) text += " --misbehave " + share.text();
  if (has_key) text += "; with a key";
  if (talk.most_bytes > 0)
    text += fmt::format("; each says up to {} bytes {:g} times a second", talk.most_bytes,
                        talk.per_second);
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
  settle_flags(world, fixed);
  world.peers = 2 + random.below(one_of<std::size_t>(random, {6, 20, 40}));
  world.aligned_ticks = random.chance(0.3);
  world.odd_aoi_share = one_of(random, {0.0, 0.0, 0.1, 1.0});
  world.calm.delay_ms = one_of(random, {0.0, 20.0, 100.0, 150.0});
  return world;
}

void draw_burdens(Random& random, RandomWorld& world) {
  if (random.chance(0.4))
    world.talk = {one_of(random, {0.1, 0.5}), one_of<std::size_t>(random, {20, 20, 1500})};
  // The published modes, and a state that changes in every tick, need more even at rest.
  if (world.settings.cast == CastMode::kPredictive && world.settings.state_bytes == 0 &&
      random.chance(0.4)) {
    world.uplink = one_of(random, {3000.0, 6000.0});
    world.uplink_share = one_of(random, {0.2, 1.0});
    world.talk.most_bytes = std::min<std::size_t>(world.talk.most_bytes, 20);
  }
}

RandomWorld draw_crowd(Random& random, const SettingTexts& fixed) {
  RandomWorld world;
  const bool is_default = random.chance(0.6);
  world.flags = {
      {"cast",
       is_default ? "predictive" : one_of(random, {"direct", "flood", "vorocast", "fibocast"})},
      {"walk", one_of(random, {"waypoint", "waypoint", "direction"})},
      {"state-bytes", one_of(random, {"0", "0", "16", "50"})},
  };
  settle_flags(world, fixed);
  world.peers = 60 + random.below(world.settings.cast == CastMode::kPredictive ? 400 : 160);
  world.aligned_ticks = false;
  world.calm.delay_ms = one_of(random, {20.0, 50.0, 100.0});
  world.has_key = random.chance(0.3);
  if (random.chance(0.5)) world.talk = {one_of(random, {0.05, 0.2}), 100};
  return world;
}

void tighten_uplinks(Random& random, double busiest, RandomWorld& world) {
  const double rate = std::round(busiest * random.between(1, 1.3));
  if (random.chance(0.4)) {
    world.calm.link_rate = rate;
    return;
  }
  world.uplink = rate;
  world.uplink_share = one_of(random, {0.2, 1.0, 1.0});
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
