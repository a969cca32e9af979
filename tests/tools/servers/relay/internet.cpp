#include "tests/tools/servers/relay/internet.h"

#include <algorithm>

namespace earshot::test {
namespace {

constexpr std::uint32_t kFirstHost = 0xcb007100;  // 203.0.113.0 is kept for examples.
constexpr std::uint16_t kPort = 7000;
constexpr Duration kStep = 5ms;

net::StreamUrl url_at(const net::Address& address) {
  return net::StreamUrl::beside(address).value();
}

}  // namespace

keys::Key Internet::key_from(std::uint64_t number) {
  keys::start_sodium();
  return identity::hash_of(std::to_string(number));
}

Internet::Host& Internet::add_host() {
  const auto number = static_cast<std::uint32_t>(hosts.size());
  return hosts.emplace_back(Host{net::Address::ipv4(kFirstHost + number, kPort)});
}

std::vector<net::Address> Internet::addresses_of(const std::vector<std::size_t>& numbers) const {
  std::vector<net::Address> addresses(numbers.size());
  std::ranges::transform(numbers, addresses.begin(),
                         [&](std::size_t number) { return hosts[number].address; });
  return addresses;
}

std::size_t Internet::add_relay(const std::vector<std::size_t>& join, relay::Config config) {
  config.starts_world = join.empty();
  if (!config.ticket) config.player = key_from(random_.next());
  config.secret = key_from(random_.next());
  config.wall_time = kWallTime;
  Host& host = add_host();
  host.relay = std::make_unique<relay::Server>(config, now);
  host.relay->set_entry_points(addresses_of(join));
  return hosts.size() - 1;
}

void Internet::restart_relay(std::size_t host) {
  hosts[host].relay = std::move(hosts[add_relay()].relay);
  hosts.pop_back();
}

std::size_t Internet::add_player(Router router, const std::vector<std::size_t>& join,
                                 NodeConfig config) {
  config.starts_world = join.empty();
  if (!config.ticket) config.player = key_from(random_.next());
  config.secret = key_from(random_.next());
  config.entropy = random_.next();
  config.wall_time = kWallTime;
  Host& host = add_host();
  host.router = router;
  host.node = std::make_unique<Node>(config, now + kStep * static_cast<int>(random_.below(20)));
  host.node->keep_events(true);
  host.node->move({random_.between(450, 550), random_.between(450, 550)});
  std::vector<net::Address> entry_points;
  for (const net::Address& address : addresses_of(join)) {
    if (config.ways.has_udp) entry_points.push_back(address);
    if (config.ways.has_streams) entry_points.push_back(host.node->name_stream(url_at(address)));
  }
  host.node->set_entry_points(entry_points);
  return hosts.size() - 1;
}

std::uint16_t Internet::outside_port(Host& host, const net::Datagram& datagram) {
  const net::Address socket = datagram.from.is_spare_socket() ? datagram.from : net::Address{};
  const auto [mapping, is_new] = host.ports.try_emplace({socket, datagram.to});
  if (!is_new) return mapping->second;
  const std::size_t port = host.router == Router::kStrict     ? 1024 + random_.below(64512)
                           : host.router == Router::kCounting ? 30000 + host.ports.size()
                           : host.router == Router::kShifting ? 20000 + socket.port
                                                              : kPort + socket.port;
  mapping->second = static_cast<std::uint16_t>(port);
  host.sockets[{mapping->second, datagram.to}] = socket;
  return mapping->second;
}

void Internet::send(std::size_t from, net::Datagram& datagram) {
  Host& host = hosts[from];
  ++host.sent_to[datagram.to];
  for (std::size_t to = 0; to < hosts.size(); ++to) {
    const Host& receiver = hosts[to];
    Flight flight{from, to, {}, datagram.to.port};
    if (!datagram.to.is_stream()) {
      if (receiver.address.host != datagram.to.host || host.drops_udp) continue;
      flight.source = {host.address.host, outside_port(host, datagram)};
      if (receiver.drops_udp || random_.chance(loss)) return;
    } else if (host.relay && datagram.to == net::Address::stream(to)) {
      flight.source = url_at(host.address).address();
    } else if (receiver.relay && datagram.to == url_at(receiver.address).address()) {
      flight.source = net::Address::stream(from);
    } else {
      continue;
    }
    flight.payload = std::move(datagram.payload);
    flights_.emplace(now + host.delay + receiver.delay, std::move(flight));
    return;
  }
}

void Internet::deliver(const Flight& flight) {
  const Host& host = hosts[flight.to];
  net::Address local = flight.source.is_stream() ? net::Address{} : host.address;
  if (host.router != Router::kNone && flight.source.is_udp()) {
    const auto socket = host.sockets.find({flight.port, flight.source});
    if (socket == host.sockets.end()) return;
    local = socket->second.is_known() ? socket->second : net::Address::ipv4(0xc0a80102, kPort);
  }
  if (host.node) host.node->receive(now, flight.source, flight.payload, local);
  if (host.relay) host.relay->receive(now, flight.source, flight.payload, local);
}

void Internet::run_for(Duration span) {
  for (const Time end = now + span; now < end;) {
    now += kStep;
    for (Host& host : hosts) {
      if (host.relay) host.relay->begin_turn(now);
    }
    while (!flights_.empty() && flights_.begin()->first <= now)
      deliver(flights_.extract(flights_.begin()).mapped());
    for (std::size_t number = 0; number < hosts.size(); ++number) {
      Host& host = hosts[number];
      std::vector<net::Datagram> datagrams;
      if (host.relay) host.relay->end_turn(datagrams);
      if (host.node) {
        if (now >= host.node->next_deadline()) host.node->advance(now);
        host.node->take_datagrams(datagrams);
        for (Event& event : host.node->take_events()) {
          if (event.kind != Event::Kind::kUpdate) host.events.push_back(std::move(event));
        }
      }
      for (net::Datagram& datagram : datagrams) send(number, datagram);
    }
  }
}

bool Internet::run_until(const std::function<bool()>& condition, Duration limit) {
  for (const Time end = now + limit; now < end && !condition();) run_for(50ms);
  return condition();
}

bool Internet::all_see_each_other() const {
  const auto players =
      std::ranges::count_if(hosts, [](const Host& host) { return host.node != nullptr; });
  return std::ranges::all_of(hosts, [&](const Host& host) {
    return !host.node || (host.node->status() == Node::Status::kJoined &&
                          std::ssize(host.node->view(now).peers) == players - 1);
  });
}

bool Internet::is_direct(std::size_t one, std::size_t other) const {
  return std::ranges::any_of((*this)[one].view(now).links, [&](const SeenLink& link) {
    return link.id == (*this)[other].id() && !link.relayed && link.rtt > Duration{};
  });
}

std::vector<std::string> Internet::heard(std::size_t host) const {
  std::vector<std::string> all;
  for (const Event& event : hosts[host].events) {
    if (event.kind == Event::Kind::kMessage) all.push_back(event.message.data);
    if (event.kind == Event::Kind::kMissed) all.emplace_back("missed");
  }
  return all;
}

}  // namespace earshot::test
