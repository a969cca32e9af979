#include "tools/lab/soak/stage.h"

#include <fmt/core.h>

#include <algorithm>

#include "tools/lab/soak/groups.h"

namespace earshot::soak {
namespace {

constexpr std::uint64_t kStageStream = 0x73746167;
constexpr std::uint64_t kChatterStream = 0x63686174;
constexpr Duration kSamplePeriod = std::chrono::milliseconds(500);

}  // namespace

Stage::Stage(RandomWorld world, std::uint64_t seed)
    : world_(std::move(world)),
      random_(seed, kStageStream),
      cluster_({.seed = seed,
                .faults = world_.calm,
                .aligned_ticks = world_.aligned_ticks,
                .keys = world_.has_key ? keys::Keys{{1}} : keys::Keys{}}),
      seed_(seed),
      chatter_(cluster_, world_.talk, Random(seed, kChatterStream)) {
  cluster_.before_tick = [this](std::size_t host, Node& node) {
    Walker& walker = walkers_[host];
    if (walking_) node.move(walker.walk->position_at(to_seconds(cluster_.now() - walker.since)));
    chatter_.before_tick(host, node);
  };
  cluster_.after_tick = [this](std::size_t host, Node& node) {
    chatter_.after_tick(host, node);
    if (!world_.misbehaviours.empty()) lies_.note_turn(host);
  };
}

std::size_t Stage::add_peer(Vec2 position) {
  walkers_.emplace_back();
  launch(walkers_.size() - 1, position, std::nullopt);
  return walkers_.size() - 1;
}

void Stage::restart(std::size_t host, Vec2 position, bool keep_id) {
  const keys::Key player = cluster_.player_at(host);
  cluster_.kill(host);
  std::erase_if(met_, [&](const auto& pair) { return pair.first == host; });
  launch(host, position, keep_id ? std::optional(player) : std::nullopt);
}

void Stage::restart_in_stride(std::size_t host) {
  Walker walker = std::move(walkers_[host]);
  restart(host, cluster_.node(host)->position(), false);
  walkers_[host] = std::move(walker);
}

void Stage::start_walking() {
  walking_ = true;
  for (Walker& walker : walkers_) walker.since = cluster_.now();
}

std::string Stage::stamped(const std::string& event) const {
  return fmt::format("{:6.2f} s  {}", to_seconds(cluster_.now().time_since_epoch()), event);
}

void Stage::launch(std::size_t host, Vec2 position, const std::optional<keys::Key>& player) {
  sim::Cluster::Launch launch{.settings = world_.settings, .position = position, .player = player};
  const std::vector<std::size_t> live = cluster_.live_hosts();
  if (!live.empty()) launch.join = {live[random_.below(live.size())]};
  if (static_cast<double>(host % 10) < 10 * world_.uplink_share)
    launch.settings.uplink = world_.uplink;
  if (const auto vice = scenario::vice_of(world_.misbehaviours, seed_, host)) {
    const auto liar =
        std::make_shared<sim::Liar>(*vice, cluster_, host, lies_, Random(seed_, host));
    launch.tamper = [this, liar](net::Tag to, wire::Packet& part) {
      if (are_lies_allowed_) liar->tamper(to, part);
    };
  }
  Node& node = cluster_.start(host, launch);
  lies_.note_start(host);
  chatter_.note_start(host);
  if (random_.chance(world_.odd_aoi_share)) node.set_aoi(draw_aoi(random_, world_.settings));
  start_walk(host, position);
}

void Stage::teleport(std::size_t host, Vec2 position) {
  cluster_.node(host)->move(position, random_.chance(0.5));
  start_walk(host, position);
}

void Stage::start_walk(std::size_t host, Vec2 position) {
  walkers_[host] = {movement::make_walk(world_.settings, random_.next(), host, position),
                    cluster_.now()};
}

void Stage::run_for(Duration span) {
  const Time end = cluster_.now() + span;
  while (cluster_.now() < end) {
    cluster_.run_until(std::min(cluster_.now() + kSamplePeriod, end));
    chatter_.sample();
    for (const std::size_t host : cluster_.live_hosts()) {
      if (!world_.misbehaviours.empty() && lies_.judge(*cluster_.node(host)).verified_false() > 0)
        deceived_ = stamped(fmt::format("peer {} shows a lie as verified", host));
      for (const SeenLink& link : cluster_.node(host)->view(cluster_.now()).links) {
        if (link.rtt > Duration{}) met_.emplace(host, sim::Cluster::host_at(link.address));
      }
    }
  }
}

std::size_t Stage::introduce_strangers() {
  const std::vector<std::size_t> live = cluster_.live_hosts();
  const auto is_in = [&](std::size_t host) {
    const Node* node = cluster_.node(host);
    return node != nullptr && node->status() != Node::Status::kJoining;
  };
  auto anchor = std::ranges::find_if(live, is_in);
  if (anchor == live.end()) {
    anchor = live.begin();
    cluster_.start(*anchor, {world_.settings, cluster_.node(*anchor)->position()});
    lies_.note_start(*anchor);
    chatter_.note_start(*anchor);
  }
  Groups groups(walkers_.size());
  for (const auto& [host, other] : met_) {
    if (is_in(host) && is_in(other)) groups.join(host, other);
  }
  std::size_t count = 0;
  for (const std::size_t host : live) {
    if (groups.together(host, *anchor)) continue;
    cluster_.node(host)->set_entry_points({sim::Cluster::address_of(*anchor)});
    groups.join(host, *anchor);
    ++count;
  }
  return count;
}

}  // namespace earshot::soak
