#include "tests/voice/studio.h"

#include "common/settings/setting_table.h"
#include "tools/maps/bake/bake.h"

namespace earshot::test {
namespace {

constexpr std::size_t kBlock = 480;

}  // namespace

Gamer::Gamer(api::Executor& commands, Node& own, bot::Itinerary itinerary, Time start)
    : node(own), bot(commands, std::move(itinerary), start), blocks(100, Time{}, 1) {}

void Gamer::before_turn(Time now) {
  bot.act(now);
  if (!blocks.take(now)) return;
  // The microphone gives the 10 ms that are over, and the loudspeaker takes the next.
  Sound block(kBlock);
  if (!to_say.empty()) {
    for (float& sample : block) sample = to_say[next_sample_++ % to_say.size()];
    headset.send(block);
  }
  if (records && !left.empty()) said.insert(said.end(), block.begin(), block.end());
  Sound stereo(2 * kBlock);
  if (listens) headset.mix(stereo);
  for (std::size_t at = 0; records && at < stereo.size(); at += 2) {
    left.push_back(stereo[at]);
    right.push_back(stereo[at + 1]);
  }
  most_talkers = std::max(most_talkers, headset.talkers().size());
  headset.pass_on_speech(node, now);
}

Sound Gamer::both_ears() const {
  Sound both(left.size());
  std::ranges::transform(left, right, both.begin(), std::plus());
  return both;
}

Studio::Studio(const SettingTexts& flags, const network::Faults& faults)
    : cluster({.faults = faults, .aligned_ticks = false}) {
  for (const auto& [name, value] : flags) set_setting(settings, name, value);
  bake::load_map(settings);
  settings = complete(settings);
}

Gamer& Studio::add(std::optional<Vec2> position) {
  const std::size_t host = gamers.size();
  const bot::Itinerary itinerary{.position = position, .seed = 1, .index = host};
  sim::Cluster::Launch launch{settings, itinerary.walk_in(settings)->position_at(0)};
  if (position) launch.settings.walk = WalkKind::kStill;
  if (host > 0) launch.join = {host / 2};
  Node& node = cluster.start(host, launch);
  Gamer& gamer = *gamers.emplace_back(
      std::make_unique<Gamer>(cluster.commands(host), node, itinerary, cluster.now()));
  cluster.play(host, gamer);
  return gamer;
}

void Studio::record(Duration span) {
  for (const auto& gamer : gamers) {
    gamer->said = gamer->left = gamer->right = {};
    gamer->most_talkers = 0;
  }
  cluster.run_for(span);
}

}  // namespace earshot::test
