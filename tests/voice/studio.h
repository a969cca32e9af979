#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/settings/world_settings.h"
#include "peer/audio/headset.h"
#include "peer/bot/bot.h"
#include "tests/voice/sound/sound.h"
#include "tools/lab/sim/cluster.h"

namespace earshot::test {

using namespace std::chrono_literals;

/// A game with a headset, whose sound card takes and gives 10 ms at a time.
struct Gamer final : sim::Cluster::Player {
  Gamer(api::Executor& commands, Node& own, bot::Itinerary itinerary, Time start);

  [[nodiscard]] Time next_wake() const override { return std::min(blocks.next(), bot.next_wake()); }
  void before_turn(Time now) override;
  void after_turn(Time now, bool /*has_ticked*/) override { headset.take_voices(node, now); }

  [[nodiscard]] Sound both_ears() const;

  Node& node;
  bot::Bot bot;
  bot::Beat blocks;
  audio::Headset headset;
  Sound to_say;  // Over and over.
  bool listens = true;
  bool records = true;
  // From when the studio last began to record. Those of one index were in the air at one time.
  Sound said;
  Sound left;
  Sound right;
  std::size_t most_talkers = 0;

 private:
  std::size_t next_sample_ = 0;
};

/// A simulated world of such games.
class Studio {
 public:
  Studio(const SettingTexts& flags, const network::Faults& faults);

  /// Without a position, it walks as the flags say.
  Gamer& add(std::optional<Vec2> position = std::nullopt);
  /// Forgets what was recorded, and then runs.
  void record(Duration span);
  [[nodiscard]] Gamer& operator[](std::size_t host) { return *gamers[host]; }

  Settings settings;
  sim::Cluster cluster;
  std::vector<std::unique_ptr<Gamer>> gamers;
};

}  // namespace earshot::test
