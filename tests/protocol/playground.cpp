#include "tests/protocol/playground.h"

#include <algorithm>

#include "tools/lab/scenario/option_table.h"
#include "tools/lab/sim/simulation.h"
#include "tools/lab/soak/invariants.h"
#include "tools/maps/bake/bake.h"

namespace earshot::test {

Playground::Playground(const SettingTexts& flags, const sim::Cluster::Config& config)
    : cluster(config), random(config.seed) {
  settings.walk = WalkKind::kWaypoint;
  for (const auto& [name, value] : flags) set_setting(settings, name, value);
  bake::load_map(settings);
  settings = complete(settings);
  cluster.before_tick = [this](std::size_t host, Node& node) {
    node.keep_events(true);
    if (host < walks_.size()) {
      node.move(walks_[host]->position_at(to_seconds(cluster.now() - walking_since_)));
    }
    if (before_tick) before_tick(host, node);
  };
  cluster.after_tick = [this](std::size_t host, Node& node) {
    for (Event& event : node.take_events()) {
      if (event.kind != Event::Kind::kUpdate && event.kind != Event::Kind::kEntityUpdate)
        events.at(host).push_back(std::move(event));
    }
    if (after_tick) after_tick(host, node);
  };
}

std::size_t Playground::add(Vec2 position, std::optional<double> aoi) {
  sim::Cluster::Launch launch{settings, position};
  launch.settings.aoi = aoi.value_or(settings.aoi);
  launch.settings.aoi_upper = 0;
  if (const auto live = cluster.live_hosts(); !live.empty()) launch.join = {live.front()};
  if (prepare) prepare(size(), launch);
  events.emplace_back();
  cluster.start(size() - 1, launch);
  return size() - 1;
}

void Playground::add_crowd(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const Vec2 place{random.between(0, settings.world.x), random.between(0, settings.world.y)};
    add(place, random.between(settings.aoi, std::max(settings.aoi, settings.aoi_upper)));
  }
}

void Playground::start_walking() {
  walking_since_ = cluster.now();
  for (std::size_t host = 0; host < size(); ++host) {
    walks_.push_back(movement::make_walk(settings, random.next(), host, (*this)[host].position()));
  }
}

std::string Playground::heal(Duration limit) { return soak::run_until_healed(cluster, limit); }

bool Playground::run_until(const std::function<bool()>& condition, Duration limit) {
  const Time end = cluster.now() + limit;
  while (!condition() && cluster.now() < end) run_for(settings.tick());
  return condition();
}

std::optional<SeenPeer> Playground::seen(std::size_t watcher, PeerId id) const {
  const std::vector<SeenPeer> peers = (*this)[watcher].view(cluster.now()).peers;
  const auto found = std::ranges::find(peers, id, &SeenPeer::id);
  return found == peers.end() ? std::nullopt : std::optional(*found);
}

bool Playground::holds(std::size_t watcher, std::size_t host) const {
  const Node& node = (*this)[watcher];
  return watcher != host &&
         aoi_distance(settings.aoi_shape, (*this)[host].position() - node.position()) <=
             node.settings().aoi;
}

int Playground::count(std::size_t watcher, Event::Kind kind, PeerId id) const {
  return static_cast<int>(std::ranges::count_if(events[watcher], [&](const Event& event) {
    return event.kind == kind && event.peer.id == id;
  }));
}

std::vector<std::string> Playground::heard(std::size_t host, std::size_t from) const {
  std::vector<std::string> texts;
  for (const Event& event : events[host]) {
    if (event.kind == Event::Kind::kMessage && event.message.peer == (*this)[from].id()) {
      texts.push_back(event.message.data);
    }
  }
  return texts;
}

std::vector<Event> Playground::events_of(std::size_t host, Event::Kind kind) const {
  std::vector<Event> found;
  std::ranges::copy_if(events[host], std::back_inserter(found),
                       [&](const Event& event) { return event.kind == kind; });
  return found;
}

void Playground::split(std::function<bool(std::size_t)> is_on_one_side) {
  cluster.filter = [side = std::move(is_on_one_side)](std::size_t from, std::size_t to,
                                                      const std::string&) {
    return side(from) == side(to);
  };
}

std::string random_bytes(Random& random, std::size_t size) {
  std::string bytes(size, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random.next());
  return bytes;
}

Scores simulate(const SettingTexts& flags) {
  scenario::ScenarioOptions options;
  options.seed = 1;
  for (const auto& [name, value] : flags) scenario::set_option(options, name, value);
  Scores scores;
  const sim::Observer observer{
      .on_second = [&](const score::Second& second) { scores.seconds.push_back(second); }};
  scores.summary = sim::simulate(scenario::plan(options), observer).figures;
  return scores;
}

}  // namespace earshot::test
