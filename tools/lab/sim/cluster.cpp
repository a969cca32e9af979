#include "tools/lab/sim/cluster.h"

#include <algorithm>
#include <cassert>

namespace earshot::sim {
namespace {

constexpr std::uint32_t kFirstHost = 0x7f100000;
constexpr std::uint16_t kPort = 7000;
constexpr std::uint64_t kClusterStream = 0x636c7573;
constexpr Duration kInstant{1};

// One for all hosts of a thread, since it is empty between their turns.
std::vector<net::Datagram>& outgoing() {
  thread_local std::vector<net::Datagram> datagrams;
  return datagrams;
}

network::Router make_router(network::NatKind kind) {
  constexpr unsigned kLowest = 10'000;
  const auto next_port = [opened = 0U]() mutable {
    return std::optional(
        static_cast<std::uint16_t>(kLowest + mix_bits(++opened) % (UINT16_MAX - kLowest)));
  };
  return {kind, kPort, {next_port, [](std::uint16_t) {}}};
}

}  // namespace

Cluster::Cluster(const Config& config)
    : config_(config),
      random_(config.seed, kClusterStream),
      network_(config.faults, random_.next()),
      crew_(config.threads) {}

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
                          .is_observer = launch.is_observer,
                          .tamper = launch.tamper,
                          .choose_mode = config_.choose_mode};
  const Duration tick = launch.settings.tick();
  const Duration wait = config_.aligned_ticks
                            ? tick - now_.time_since_epoch() % tick
                            : Duration(1 + random_.below(static_cast<std::uint64_t>(tick.count())));
  auto peer = std::make_unique<Peer>(config, now_ + wait);
  if (launch.nat != network::NatKind::kNone) peer->router = make_router(launch.nat);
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
  transmit(host, now_);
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
    transmit(index, now_);
    set_alarm(index);
  }
  while (const std::optional<Alarm> alarm = take_alarm(end)) {
    now_ = alarm->when;
    if (config_.threads > 0) {
      run_round(*alarm, end);
    } else {
      run_host(alarm->host, now_);
      set_alarm(alarm->host);
    }
  }
  now_ = std::max(now_, end);
}

std::optional<Cluster::Alarm> Cluster::take_alarm(Time latest) {
  while (!alarms_.empty() && alarms_.top().when <= latest) {
    const Alarm alarm = alarms_.top();
    alarms_.pop();
    if (hosts_[alarm.host].wakes_at != alarm.when) continue;
    hosts_[alarm.host].wakes_at = Time::max();
    return alarm;
  }
  return std::nullopt;
}

void Cluster::run_round(Alarm first, Time end) {
  assert(!before_tick && !after_tick && !filter);
  const Time last =
      std::min(first.when + std::max(network_.least_delay(), kInstant) - kInstant, end);
  std::vector<Alarm> due{first};
  while (const std::optional<Alarm> alarm = take_alarm(last)) due.push_back(*alarm);
  is_in_round_ = true;
  crew_.share(due.size(), [&](std::size_t job) {
    for (auto& [when, index] = due[job]; when <= last; when = next_turn(index, when))
      run_host(index, when);
  });
  is_in_round_ = false;
  // The network draws its chances in the order in which one thread would have sent.
  std::vector<std::tuple<Time, std::size_t, Sent*>> order;
  for (const auto& [when, index] : due) {
    wake_by(index, when);
    for (Sent& sent : hosts_[index].outbox) order.emplace_back(sent.when, index, &sent);
  }
  std::ranges::sort(order);
  for (const auto& [when, index, sent] : order) deliver(*sent);
  for (const Alarm& alarm : due) hosts_[alarm.host].outbox.clear();
}

Time Cluster::next_turn(std::size_t index, Time last) const {
  const Host& host = hosts_[index];
  Time next = host.service != nullptr ? host.next_service_tick : Time::max();
  if (host.player != nullptr) next = host.player->next_wake();
  if (host.peer && host.wakes_on_arrival) {
    next = std::min({next, host.peer->node.next_deadline(),
                     host.inbox.empty() ? next : host.inbox.front().arrives});
  } else if (host.peer) {
    next = std::min(next, host.peer->node.next_tick());
  }
  return std::max(next, last + kInstant);  // So that time moves on, whatever a node asks for.
}

void Cluster::wake_by(std::size_t index, Time when) {
  Host& host = hosts_[index];
  if (host.paused || when >= host.wakes_at) return;
  host.wakes_at = when;
  alarms_.push({when, index});
}

void Cluster::run_host(std::size_t index, Time now) {
  hosts_[index].peer ? run_peer(index, now) : run_service(index, now);
}

void Cluster::run_peer(std::size_t index, Time now) {
  Peer& peer = *hosts_[index].peer;
  Node& node = peer.node;
  if (node.is_tick_due(now)) node.prefetch();
  drain_socket(index, now);
  if (before_tick && node.is_tick_due(now)) before_tick(index, node);
  peer.commands.make_early_move();
  Player* player = hosts_[index].player;
  if (player != nullptr) player->before_turn(now);
  peer.state_emulator.act(now);
  if (node.is_tick_due(now)) {
    peer.ticked_at = node.position();
    node.set_wall_time(wall_time_at(now) + peer.clock_error);
  }
  const bool has_ticked = node.advance(now);
  transmit(index, now);
  if (player != nullptr) player->after_turn(now, has_ticked);
  if (after_tick && has_ticked) after_tick(index, node);
}

void Cluster::run_service(std::size_t index, Time now) {
  drain_socket(index, now);
  Host& host = hosts_[index];
  host.service->tick(now, outgoing());
  const Duration period = host.service->period();
  host.next_service_tick += period * ((now - host.next_service_tick) / period + 1);
  transmit(index, now);
}

void Cluster::drain_socket(std::size_t index, Time now) {
  Host& host = hosts_[index];
  for (std::size_t count = 0; !host.inbox.empty() && host.inbox.front().arrives <= now; ++count) {
    std::ranges::pop_heap(host.inbox, std::greater());
    const InFlight& datagram = host.inbox.back();
    if (count >= config_.socket_capacity) {
      ++host.drops;
    } else {
      hand_over(index, datagram);
    }
    host.inbox.pop_back();
  }
}

void Cluster::hand_over(std::size_t index, const InFlight& datagram) {
  const Host& host = hosts_[index];
  const net::Address from{address_of(datagram.from).host, datagram.from_port};
  if (!host.peer) return host.service->receive(datagram.arrives, from, datagram.payload);
  const std::optional<network::Router>& router = host.peer->router;
  if (router && !router->admits(from.pack(), datagram.to_port, datagram.arrives)) return;
  host.peer->node.receive(
      datagram.arrives, from, datagram.payload,
      router ? net::Address::ipv4(network::Router::kInsideHost, kPort) : address_of(index));
}

void Cluster::transmit(std::size_t from, Time now) {
  if (Node* sender = node(from)) sender->take_datagrams(outgoing());
  for (net::Datagram& datagram : outgoing()) {
    Sent sent{now, static_cast<std::uint32_t>(from), kPort, std::move(datagram)};
    if (Peer* peer = hosts_[from].peer.get(); peer != nullptr && peer->router)
      sent.from_port = *peer->router->send(sent.datagram.to.pack(), now);
    is_in_round_ ? hosts_[from].outbox.push_back(std::move(sent)) : deliver(sent);
  }
  outgoing().clear();
}

void Cluster::deliver(Sent& sent) {
  auto& [when, from, from_port, datagram] = sent;
  const std::size_t to = host_at(datagram.to);
  if (to >= hosts_.size() || (filter && !filter(from, to, datagram.payload))) return;
  const network::Arrivals arrivals =
      network_.send(from, to, datagram.payload.size() + net::kIpUdpHeaderBytes, when);
  Host& receiver = hosts_[to];
  if (!receiver.peer && receiver.service == nullptr) return;
  std::size_t copies = arrivals.size();
  for (Time arrives : arrivals) {
    // Never in no time, or peers that tick together would differ by the order of their numbers.
    arrives = std::max(arrives, when + kInstant);
    receiver.inbox.push_back({arrives, datagrams_sent_++, from, from_port, datagram.to.port,
                              --copies == 0 ? std::move(datagram.payload) : datagram.payload});
    std::ranges::push_heap(receiver.inbox, std::greater());
    if (receiver.wakes_on_arrival) wake_by(to, arrives);
  }
}

}  // namespace earshot::sim
