#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>

#include "peer/node/node.h"
#include "tools/servers/relay/server.h"

namespace earshot::test {

using namespace std::chrono_literals;

/// Players and relays on virtual time, with public addresses, routers, spare sockets and streams.
class Internet {
 public:
  enum class Router : std::uint8_t {
    kNone,
    kLenient,
    kShifting,  // Lenient, but with another port outside.
    kStrict,
    kCounting,  // Strict, and it takes its ports in order.
  };

  struct Host {
    net::Address address;  // Or its router's.
    std::unique_ptr<Node> node;
    std::unique_ptr<relay::Server> relay;
    Router router = Router::kNone;
    bool drops_udp = false;
    Duration delay = 10ms;  // To the middle of the network.
    std::vector<Event> events;
    std::map<net::Address, std::size_t> sent_to;  // Datagrams.

    // By our socket and the other end, and back.
    std::map<std::pair<net::Address, net::Address>, std::uint16_t> ports;
    std::map<std::pair<std::uint16_t, net::Address>, net::Address> sockets;
  };

  /// Each gives the host's number. A relay with nobody to join starts the world.
  std::size_t add_relay(const std::vector<std::size_t>& join = {}, relay::Config config = {});
  std::size_t add_player(Router router, const std::vector<std::size_t>& join,
                         NodeConfig config = usual());
  /// It has no tag of the old one's, and no memory.
  void restart_relay(std::size_t host);
  [[nodiscard]] static NodeConfig usual() {
    return {.ways = {.has_streams = true, .has_spare_sockets = true}};
  }

  void run_for(Duration span);
  [[nodiscard]] bool run_until(const std::function<bool()>& condition, Duration limit);
  /// Whether each live player sees all the others.
  [[nodiscard]] bool all_see_each_other() const;
  [[nodiscard]] bool is_direct(std::size_t one, std::size_t other) const;
  [[nodiscard]] std::vector<std::string> heard(std::size_t host) const;
  [[nodiscard]] Node& operator[](std::size_t host) const { return *hosts[host].node; }
  [[nodiscard]] static keys::Key key_from(std::uint64_t number);

  static constexpr identity::WallTime kWallTime{1'800'000'000};
  std::deque<Host> hosts;
  Time now{1h};
  double loss = 0;

 private:
  struct Flight {
    std::size_t from = 0;
    std::size_t to = 0;
    net::Address source;  // A stream, if it is no UDP.
    std::uint16_t port = 0;
    std::string payload;
  };

  Host& add_host();
  [[nodiscard]] std::vector<net::Address> addresses_of(
      const std::vector<std::size_t>& numbers) const;
  [[nodiscard]] std::uint16_t outside_port(Host& host, const net::Datagram& datagram);
  void send(std::size_t from, net::Datagram& datagram);
  void deliver(const Flight& flight);

  Random random_{1};
  std::multimap<Time, Flight> flights_;
};

}  // namespace earshot::test
