#include "tools/lab/sim/cluster.h"

#include <algorithm>

namespace earshot::sim {
namespace {

constexpr std::uint32_t kFirstHost = 0x7f100000;
constexpr std::uint16_t kPort = 7000;
constexpr std::uint64_t kClusterStream = 0x636c7573;
constexpr Duration kInstant{1};

}  // namespace

Cluster::Cluster(const Config& config)
    : config_(config),
      random_(config.seed, kClusterStream),
      network_(config.faults, random_.next()) {}

net::Address Cluster::address_of(std::size_t host) {
  return net::Address::ipv4(kFirstHost + static_cast<std::uint32_t>(host), kPort);
}

std::size_t Cluster::host_at(const net::Address& address) {
  std::uint32_t number = 0;
  for (std::size_t i = 12; i < address.host.size(); ++i) number = number << 8U | address.host[i];
  return number - kFirstHost;
}

Cluster::Peer::Peer(const NodeConfig& config, Time first_tick)
    : node(config, first_tick),
      commands(node),
      state_emulator(commands, ~config.entropy),
      player(config.player) {}

keys::Key Cluster::key_from(std::uint64_t number) {
  keys::start_sodium();
  return identity::hash_of(std::to_string(number));
}

Cluster::Host& Cluster::clear_host(std::size_t index) {
  if (index >= hosts_.size()) hosts_.resize(index + 1);
  Host& host = hosts_[index];
  // What is still on its way will reach whoever runs there next.
  std::erase_if(host.inbox, [&](const InFlight& datagram) { return datagram.arrives <= now_; });
  std::ranges::make_heap(host.inbox, std::greater());
  return host = {.inbox = std::move(host.inbox)};
}

Node& Cluster::start(std::size_t host, const Launch& launch) {
  const std::uint64_t drawn = random_.next();
  const auto life = static_cast<std::uint64_t>(now_.time_since_epoch().count()) + 1;
  const NodeConfig config{.settings = launch.settings,
                          .player = launch.player.value_or(key_from(drawn)),
                          .life = launch.player && !launch.is_used_once ? life : 0,
                          .entropy = random_.next(),
                          .starts_world = launch.join.empty(),
                          .secret = key_from(~drawn),
                          .keys = config_.keys,
                          .ticket = launch.ticket,
                          .wall_time = wall_time(),
                          .is_plain = config_.is_plain,
                          .tamper = launch.tamper,
                          .choose_mode = config_.choose_mode};
  const Duration tick = launch.settings.tick();
  const Duration wait = config_.aligned_ticks
                            ? tick - now_.time_since_epoch() % tick
                            : Duration(1 + random_.below(static_cast<std::uint64_t>(tick.count())));
  auto peer = std::make_unique<Peer>(config, now_ + wait);
  Node& node = peer->node;
  node.move(launch.position);
  std::vector<net::Address> entry_points(launch.join.size());
  std::ranges::transform(launch.join, entry_points.begin(), address_of);
  node.set_entry_points(entry_points);
  if (launch.world_server) node.set_world_server({address_of(*launch.world_server)});

  Host& place = clear_host(host);
  place.peer = std::move(peer);
  place.wakes_on_arrival = launch.settings.wake == Wake::kArrival;
  set_alarm(host);
  return node;
}

void Cluster::serve(std::size_t host, Service& service) {
  Host& place = clear_host(host);
  place.service = &service;
  place.next_service_tick = now_ + service.period();
  place.inbox.clear();
  set_alarm(host);
}

void Cluster::play(std::size_t host, Player& player) {
  hosts_[host].player = &player;
  set_alarm(host);
}

void Cluster::leave(std::size_t host) {
  node(host)->leave(now_);
  transmit(host);
}

void Cluster::kill(std::size_t host) {
  hosts_[host].peer.reset();
  hosts_[host].player = nullptr;
  hosts_[host].service = nullptr;
  hosts_[host].wakes_at = Time::max();
}

void Cluster::set_paused(std::size_t host, bool paused) {
  hosts_[host].paused = paused;
  if (paused) hosts_[host].wakes_at = Time::max();
  set_alarm(host);
}

std::vector<std::size_t> Cluster::live_hosts() const {
  std::vector<std::size_t> live;
  for (std::size_t host = 0; host < hosts_.size(); ++host) {
    if (node(host) != nullptr && node(host)->status() != Node::Status::kLeft) live.push_back(host);
  }
  return live;
}

void Cluster::run_until(Time end) {
  // The caller may have given commands since the last call.
  for (std::size_t index = 0; index < hosts_.size(); ++index) {
    if (!hosts_[index].wakes_on_arrival || hosts_[index].paused) continue;
    transmit(index);
    set_alarm(index);
  }
  while (!alarms_.empty() && alarms_.top().when <= end) {
    const auto [when, index] = alarms_.top();
    alarms_.pop();
    if (hosts_[index].wakes_at != when) continue;
    hosts_[index].wakes_at = Time::max();
    now_ = when;
    hosts_[index].peer ? run_peer(index) : run_service(index);
    set_alarm(index);
  }
  now_ = std::max(now_, end);
}

void Cluster::set_alarm(std::size_t index) {
  const Host& host = hosts_[index];
  if (host.service != nullptr) return wake_by(index, host.next_service_tick);
  if (!host.peer) return;
  if (host.player != nullptr) wake_by(index, host.player->next_wake());
  if (!host.wakes_on_arrival) return wake_by(index, host.peer->node.next_tick());
  const Time next_arrival = host.inbox.empty() ? Time::max() : host.inbox.front().arrives;
  wake_by(index, std::min(host.peer->node.next_deadline(), next_arrival));
}

void Cluster::wake_by(std::size_t index, Time when) {
  Host& host = hosts_[index];
  when = std::max(when, now_ + kInstant);  // So that time moves on, whatever a node asks for.
  if (host.paused || when >= host.wakes_at) return;
  host.wakes_at = when;
  alarms_.push({when, index});
}

void Cluster::run_peer(std::size_t index) {
  Peer& peer = *hosts_[index].peer;
  Node& node = peer.node;
  if (node.is_tick_due(now_)) node.prefetch();
  drain_socket(index);
  if (before_tick && node.is_tick_due(now_)) before_tick(index, node);
  peer.commands.make_early_move();
  Player* player = hosts_[index].player;
  if (player != nullptr) player->before_turn(now_);
  peer.state_emulator.act(now_);
  if (node.is_tick_due(now_)) {
    peer.ticked_at = node.position();
    node.set_wall_time(wall_time() + peer.clock_error);
  }
  const bool has_ticked = node.advance(now_);
  transmit(index);
  if (player != nullptr) player->after_turn(now_, has_ticked);
  if (after_tick && has_ticked) after_tick(index, node);
}

void Cluster::run_service(std::size_t index) {
  drain_socket(index);
  Host& host = hosts_[index];
  host.service->tick(now_, outgoing_);
  const Duration period = host.service->period();
  host.next_service_tick += period * ((now_ - host.next_service_tick) / period + 1);
  transmit(index);
}

void Cluster::drain_socket(std::size_t index) {
  Host& host = hosts_[index];
  for (std::size_t count = 0; !host.inbox.empty() && host.inbox.front().arrives <= now_; ++count) {
    std::ranges::pop_heap(host.inbox, std::greater());
    const InFlight& datagram = host.inbox.back();
    if (count >= config_.socket_capacity) {
      ++host.drops;
    } else if (host.peer) {
      host.peer->node.receive(datagram.arrives, address_of(datagram.from), datagram.payload,
                              address_of(index));
    } else {
      host.service->receive(datagram.arrives, address_of(datagram.from), datagram.payload);
    }
    host.inbox.pop_back();
  }
}

void Cluster::transmit(std::size_t from) {
  if (Node* sender = node(from)) sender->take_datagrams(outgoing_);
  for (net::Datagram& datagram : outgoing_) {
    const std::size_t to = host_at(datagram.to);
    if (to >= hosts_.size() || (filter && !filter(from, to, datagram.payload))) continue;
    const network::Arrivals arrivals =
        network_.send(from, to, datagram.payload.size() + net::kIpUdpHeaderBytes, now_);
    Host& receiver = hosts_[to];
    if (!receiver.peer && receiver.service == nullptr) continue;
    std::size_t copies = arrivals.size();
    for (const Time arrives : arrivals) {
      // Never in no time, or peers that tick together would differ by the order of their numbers.
      receiver.inbox.push_back({std::max(arrives, now_ + kInstant), datagrams_sent_++,
                                static_cast<std::uint32_t>(from),
                                --copies == 0 ? std::move(datagram.payload) : datagram.payload});
      std::ranges::push_heap(receiver.inbox, std::greater());
      if (receiver.wakes_on_arrival) wake_by(to, arrives);
    }
  }
  outgoing_.clear();
}

}  // namespace earshot::sim
