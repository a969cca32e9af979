#include "tools/lab/sim/cluster.h"

#include <algorithm>
#include <tuple>

namespace earshot::sim {
namespace {

constexpr std::uint32_t kFirstHost = 0x7f100000;
constexpr std::uint16_t kPort = 7000;
constexpr std::uint64_t kClusterStream = 0x636c7573;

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

Node& Cluster::start(std::size_t host, const Launch& launch) {
  if (host >= hosts_.size()) hosts_.resize(host + 1);
  Host& place = hosts_[host];
  const PeerId drawn{random_.next()};
  const auto life = static_cast<std::uint64_t>(now_.time_since_epoch().count()) + 1;
  place.node = std::make_unique<Node>(NodeConfig{.settings = launch.settings,
                                                 .id = launch.id.value_or(drawn),
                                                 .life = launch.id ? life : 0,
                                                 .entropy = random_.next(),
                                                 .starts_world = launch.join.empty(),
                                                 .secret = mix_bits(config_.seed + life) + host,
                                                 .keys = config_.keys,
                                                 .choose_mode = config_.choose_mode},
                                      now_);
  place.node->move(launch.position);
  std::vector<net::Address> entry_points(launch.join.size());
  std::ranges::transform(launch.join, entry_points.begin(), address_of);
  place.node->set_entry_points(std::move(entry_points));
  if (launch.world_server) place.node->set_world_server({address_of(*launch.world_server)});
  place.paused = false;
  place.drops = 0;
  std::erase_if(place.inbox, [&](const InFlight& datagram) { return datagram.arrives <= now_; });

  const Duration tick = launch.settings.tick();
  const Duration wait = config_.aligned_ticks
                            ? tick - now_.time_since_epoch() % tick
                            : Duration(1 + random_.below(static_cast<std::uint64_t>(tick.count())));
  wakes_.push({now_ + wait, host, ++place.life});
  return *place.node;
}

void Cluster::serve(std::size_t host, Service& service) {
  if (host >= hosts_.size()) hosts_.resize(host + 1);
  Host& place = hosts_[host];
  place.service = &service;
  place.inbox.clear();
  wakes_.push({now_ + service.period(), host, ++place.life});
}

void Cluster::leave(std::size_t host) {
  hosts_[host].node->leave(now_);
  transmit(host);
}

void Cluster::kill(std::size_t host) {
  hosts_[host].node.reset();
  hosts_[host].service = nullptr;
  ++hosts_[host].life;
}

void Cluster::set_paused(std::size_t host, bool paused) { hosts_[host].paused = paused; }

std::vector<std::size_t> Cluster::live_hosts() const {
  std::vector<std::size_t> live;
  for (std::size_t host = 0; host < hosts_.size(); ++host) {
    if (hosts_[host].node && hosts_[host].node->status() != Node::Status::kLeft)
      live.push_back(host);
  }
  return live;
}

void Cluster::run_until(Time end) {
  while (!wakes_.empty() && wakes_.top().when <= end) {
    Wake wake = wakes_.top();
    wakes_.pop();
    if (hosts_[wake.host].life != wake.life) continue;
    now_ = wake.when;
    if (!hosts_[wake.host].paused) tick(wake.host);
    const Host& host = hosts_[wake.host];
    wake.when += host.node ? host.node->settings().tick() : host.service->period();
    wakes_.push(wake);
  }
  now_ = std::max(now_, end);
}

void Cluster::tick(std::size_t index) {
  if (hosts_[index].node) hosts_[index].node->prefetch();
  drain_socket(hosts_[index]);
  if (Service* service = hosts_[index].service) {
    service->tick(now_, outgoing_);
    return transmit(index);
  }
  Node& node = *hosts_[index].node;
  if (before_tick) before_tick(index, node);
  node.tick(now_);
  transmit(index);
  if (after_tick) after_tick(index, node);
}

void Cluster::drain_socket(Host& host) {
  std::ranges::sort(host.inbox, {}, [](const InFlight& d) { return std::tie(d.arrives, d.order); });
  std::size_t count = 0;
  for (; count < host.inbox.size() && host.inbox[count].arrives <= now_; ++count) {
    const InFlight& datagram = host.inbox[count];
    if (count >= config_.socket_capacity) {
      ++host.drops;
    } else if (host.node) {
      host.node->receive(datagram.arrives, address_of(datagram.from), datagram.payload,
                         address_of(static_cast<std::size_t>(&host - hosts_.data())));
    } else {
      host.service->receive(datagram.arrives, address_of(datagram.from), datagram.payload);
    }
  }
  host.inbox.erase(host.inbox.begin(), host.inbox.begin() + static_cast<std::ptrdiff_t>(count));
  std::uint32_t order = 0;
  for (InFlight& waiting : host.inbox) waiting.order = order++;
}

void Cluster::transmit(std::size_t from) {
  if (hosts_[from].node) hosts_[from].node->take_datagrams(outgoing_);
  for (net::Datagram& datagram : outgoing_) {
    const std::size_t to = host_at(datagram.to);
    if (to >= hosts_.size() || (filter && !filter(from, to, datagram.payload))) continue;
    const network::Arrivals arrivals =
        network_.send(from, to, datagram.payload.size() + net::kIpUdpHeaderBytes, now_);
    Host& receiver = hosts_[to];
    if (!receiver.node && receiver.service == nullptr) continue;
    std::size_t copies = arrivals.size();
    for (const Time arrives : arrivals) {
      // Never in no time, or peers that tick together would differ by the order of their numbers.
      receiver.inbox.push_back({std::max(arrives, now_ + Duration(1)),
                                static_cast<std::uint32_t>(from),
                                static_cast<std::uint32_t>(receiver.inbox.size()),
                                --copies == 0 ? std::move(datagram.payload) : datagram.payload});
    }
  }
  outgoing_.clear();
}

}  // namespace earshot::sim
