#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <queue>
#include <string>
#include <vector>

#include "common/network/network.h"
#include "peer/node/node.h"

namespace earshot::sim {

/// Many cores in one thread, on virtual time, passing encoded datagrams over a modelled network.
/// Each is driven as the daemon drives it. A host is a numbered address, and may run one peer after
/// another.
class Cluster {
 public:
  struct Config {
    std::uint64_t seed = 1;
    network::Faults faults;
    bool aligned_ticks = true;
    /// Datagrams that a socket holds between two ticks.
    std::size_t socket_capacity = 4096;
    keys::Keys keys;
    ChooseMode choose_mode;
  };

  struct Launch {
    Settings settings;
    Vec2 position;
    /// Without any, the peer starts a world.
    std::vector<std::size_t> join;
    /// To restart a peer as itself. Drawn from the seed if absent.
    std::optional<PeerId> id;
    std::optional<std::size_t> world_server;
  };

  /// What a host may run in place of a peer.
  class Service {
   public:
    virtual ~Service() = default;
    virtual void receive(Time arrived, const net::Address& from, std::string_view payload) = 0;
    /// Appends the datagrams to send.
    virtual void tick(Time now, std::vector<net::Datagram>& out) = 0;
    [[nodiscard]] virtual Duration period() const = 0;
  };

  using Hook = std::function<void(std::size_t host, Node& node)>;

  explicit Cluster(const Config& config);

  /// Replaces any peer on that host, as if it had been killed.
  Node& start(std::size_t host, const Launch& launch);
  /// The service must live until the host is killed, or the cluster ends.
  void serve(std::size_t host, Service& service);
  void leave(std::size_t host);
  void kill(std::size_t host);
  /// As SIGSTOP and SIGCONT would: datagrams wait in the socket, and missed ticks are not made up.
  void set_paused(std::size_t host, bool paused);

  /// Runs every tick up to and including that time.
  void run_until(Time end);
  void run_for(Duration span) { run_until(now_ + span); }

  Hook before_tick;
  Hook after_tick;
  /// Sees each datagram as it is sent, and drops it by returning false.
  std::function<bool(std::size_t from, std::size_t to, const std::string& payload)> filter;

  [[nodiscard]] static net::Address address_of(std::size_t host);
  [[nodiscard]] static std::size_t host_at(const net::Address& address);
  [[nodiscard]] Time now() const { return now_; }
  [[nodiscard]] network::Network& network() { return network_; }
  /// Null if no peer runs there.
  [[nodiscard]] Node* node(std::size_t host) const {
    return host < hosts_.size() ? hosts_[host].node.get() : nullptr;
  }
  [[nodiscard]] std::vector<std::size_t> live_hosts() const;
  [[nodiscard]] std::uint64_t socket_drops(std::size_t host) const { return hosts_[host].drops; }

 private:
  struct InFlight {
    Time arrives;
    std::uint32_t from = 0;
    std::uint32_t order = 0;
    std::string payload;
  };

  struct Host {
    std::unique_ptr<Node> node;
    Service* service = nullptr;
    std::vector<InFlight> inbox;
    std::uint64_t life = 0;
    std::uint64_t drops = 0;
    bool paused = false;
  };

  struct Wake {
    Time when;
    std::size_t host = 0;
    std::uint64_t life = 0;

    friend auto operator<=>(const Wake&, const Wake&) = default;
  };

  void drain_socket(Host& host);
  void tick(std::size_t index);
  void transmit(std::size_t from);

  Config config_;
  Random random_;
  network::Network network_;
  Time now_{};
  std::vector<Host> hosts_;
  std::priority_queue<Wake, std::vector<Wake>, std::greater<>> wakes_;
  std::vector<net::Datagram> outgoing_;
};

}  // namespace earshot::sim
