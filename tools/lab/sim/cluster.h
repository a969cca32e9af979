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
#include "common/network/router.h"
#include "peer/api/executor.h"
#include "peer/bot/state_emulator.h"
#include "peer/node/node.h"
#include "tools/lab/sim/crew.h"

namespace earshot::sim {

/// Many cores on virtual time, passing encoded datagrams over a modelled network.
/// Each wakes as its --wake says, and gets the state that its --state-bytes asks for. A host is a
/// numbered address, and may run one peer after another.
class Cluster {
 public:
  struct Config {
    std::uint64_t seed = 1;
    network::Faults faults;
    bool aligned_ticks = true;
    /// Datagrams that a socket holds between two wakes.
    std::size_t socket_capacity = 4096;
    keys::Keys keys;
    ChooseMode choose_mode;
    bool is_plain = false;
    /// With any, hosts run in rounds that are shorter than the quickest datagram. Each runs through
    /// a round alone, so it may be ahead of now() and of the others, and what it does is the same
    /// on any number of threads. That rules out hooks, a filter and tampering.
    std::size_t threads = 0;
  };

  struct Launch {
    Settings settings;
    Vec2 position;
    /// Without any, the peer starts a world.
    std::vector<std::size_t> join;
    /// A lasting identity, to restart a peer as itself. Drawn from the seed if absent.
    std::optional<keys::Key> player;
    std::optional<std::size_t> world_server;
    std::optional<identity::Ticket> ticket;
    std::function<void(net::Tag to, wire::Packet& part)> tamper;
    bool is_used_once = false;  // That identity, so that its tag follows from it.
    bool is_observer = false;
    network::NatKind nat = network::NatKind::kNone;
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

  /// Runs all that is due up to and including that time.
  void run_until(Time end);
  void run_for(Duration span) { run_until(now_ + span); }

  /// What plays a host's avatar, at times of its own.
  class Player {
   public:
    virtual ~Player() = default;
    [[nodiscard]] virtual Time next_wake() const = 0;
    /// Around each call of Node::advance().
    virtual void before_turn(Time now) = 0;
    virtual void after_turn(Time now, bool has_ticked) = 0;
  };

  /// For a host where a peer runs. The player must live as long as that peer. Call it again when
  /// the player's next wake has come forward.
  void play(std::size_t host, Player& player);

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
    return host < hosts_.size() && hosts_[host].peer ? &hosts_[host].peer->node : nullptr;
  }
  /// For a bot on a host where a peer runs. Valid until that peer is killed or replaced.
  [[nodiscard]] api::Executor& commands(std::size_t host) { return hosts_[host].peer->commands; }
  [[nodiscard]] const keys::Key& player_at(std::size_t host) const {
    return hosts_[host].peer->player;
  }
  /// Where its avatar was at its last tick, which its datagrams count positions from.
  [[nodiscard]] Vec2 ticked_at(std::size_t host) const { return hosts_[host].peer->ticked_at; }
  /// Simulated wall clocks are right, and start at this.
  static constexpr identity::WallTime kEpoch{1'800'000'000};
  [[nodiscard]] identity::WallTime wall_time() const { return wall_time_at(now_); }
  /// But for that of the peer which runs on this host now.
  void set_clock_error(std::size_t host, identity::WallTime error) {
    hosts_[host].peer->clock_error = error;
  }
  /// A key that follows from a number, so it is for simulations alone.
  [[nodiscard]] static keys::Key key_from(std::uint64_t number);
  [[nodiscard]] std::vector<std::size_t> live_hosts() const;
  [[nodiscard]] std::uint64_t socket_drops(std::size_t host) const { return hosts_[host].drops; }

 private:
  struct InFlight {
    Time arrives;
    std::uint64_t order = 0;  // Of sending.
    std::uint32_t from = 0;
    std::uint16_t from_port = 0;
    std::uint16_t to_port = 0;
    std::string payload;

    friend bool operator>(const InFlight& a, const InFlight& b) {
      return a.arrives != b.arrives ? a.arrives > b.arrives : a.order > b.order;
    }
  };

  struct Sent {
    Time when;
    std::uint32_t from = 0;
    std::uint16_t from_port = 0;
    net::Datagram datagram;
  };
  struct Peer {
    Peer(const NodeConfig& config, Time first_tick);

    Node node;
    api::Executor commands;
    bot::StateEmulator state_emulator;
    keys::Key player;
    Vec2 ticked_at;
    identity::WallTime clock_error{};
    std::optional<network::Router> router;
  };

  struct Host {
    std::unique_ptr<Peer> peer;
    Player* player = nullptr;
    Service* service = nullptr;
    Time next_service_tick;
    std::vector<InFlight> inbox;  // A heap, with the first to arrive on top.
    std::vector<Sent> outbox;
    Time wakes_at = Time::max();
    std::uint64_t drops = 0;
    bool wakes_on_arrival = false;
    bool paused = false;
  };

  /// Void unless it is still the host's `wakes_at`.
  struct Alarm {
    Time when;
    std::size_t host = 0;

    friend auto operator<=>(const Alarm&, const Alarm&) = default;
  };

  [[nodiscard]] Host& clear_host(std::size_t index);
  [[nodiscard]] static identity::WallTime wall_time_at(Time time) {
    return kEpoch + std::chrono::floor<identity::WallTime>(time.time_since_epoch());
  }
  /// A host that ran at `last` needs its next turn then.
  [[nodiscard]] Time next_turn(std::size_t index, Time last) const;
  void set_alarm(std::size_t index) { wake_by(index, next_turn(index, now_)); }
  void wake_by(std::size_t index, Time when);
  /// The next host that is due by then.
  [[nodiscard]] std::optional<Alarm> take_alarm(Time latest);
  void run_round(Alarm first, Time end);
  void run_host(std::size_t index, Time now);
  void run_peer(std::size_t index, Time now);
  void run_service(std::size_t index, Time now);
  void drain_socket(std::size_t index, Time now);
  void hand_over(std::size_t index, const InFlight& datagram);
  /// In a round, what a host sends waits in its outbox for the round's end.
  void transmit(std::size_t from, Time now);
  void deliver(Sent& sent);

  Config config_;
  Random random_;
  network::Network network_;
  Time now_{};
  std::vector<Host> hosts_;
  std::priority_queue<Alarm, std::vector<Alarm>, std::greater<>> alarms_;
  std::uint64_t datagrams_sent_ = 0;
  Crew crew_;
  bool is_in_round_ = false;
};

}  // namespace earshot::sim
