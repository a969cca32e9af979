#pragma once

#include "tools/servers/world/emulated_game.h"

namespace earshot::wire {
class Change;
}

namespace earshot::world {

struct ServerConfig {
  Options options;
  Vec2 world;
  std::uint64_t seed = 0;  // Of the emulated game.
  keys::Key secret{};      // New for each start-up. A real server must not take it from --seed.
  keys::Keys keys;
  bool is_plain = false;
  std::optional<keys::Key> player;  // Without one, it has a new one.
  std::uint64_t life = 0;
  std::optional<identity::Ticket> ticket;  // With one, it serves only that authority's players.
  std::vector<identity::Ban> bans;
  identity::WallTime wall_time{};
  Vec2 origin;
};

/// The object server's whole protocol, with no socket or clock. A driver calls receive() for what
/// has arrived, then tick() at least every kTick, and sends take_datagrams().
class Server {
 public:
  static constexpr Duration kTick = std::chrono::milliseconds(20);
  /// Changes beyond this in one tick are dropped, and their peers send them again.
  static constexpr std::size_t kMaxBatch = 256;

  /// Places the emulated game's objects if the store is new. Throws as the store does.
  Server(const ServerConfig& config, store::Store& store);

  /// Any bytes are safe.
  void receive(Time arrived, const net::Address& from, std::string_view payload,
               const net::Address& local = {});
  void set_wall_time(identity::WallTime now) { transport_.admission().set_wall_time(now); }

  /// Gives what changed, which is durable by then.
  std::vector<Changed> tick(Time now);
  void take_datagrams(std::vector<net::Datagram>& out) { transport_.take_datagrams(out); }

  [[nodiscard]] PeerId id() const { return credentials_->card().id; }
  [[nodiscard]] const Ledger& ledger() const { return ledger_; }
  [[nodiscard]] const Channels& channels() const { return channels_; }
  [[nodiscard]] net::Transport& transport() { return transport_; }
  [[nodiscard]] const net::Transport& transport() const { return transport_; }
  /// Whether a peer has watched from outside the world that the server was given.
  [[nodiscard]] bool is_world_too_small() const { return is_world_too_small_; }
  [[nodiscard]] Vec2 origin() const { return config_.origin; }

 private:
  struct Asker {
    net::Path path;
    std::uint64_t token = 0;  // As it gave it.
  };

  void renew(const net::Endpoint& peer, std::uint32_t number, const Area& area, Time now);
  [[nodiscard]] bool take(const wire::Change& asked, const net::Inbound& in);
  void exchange_bans(const net::Inbound& in);
  void send_outcome(std::uint64_t token, const Asker& asker);

  ServerConfig config_;
  CellGrid grid_;
  std::shared_ptr<const identity::Credentials> credentials_;
  net::Transport transport_;
  Ledger ledger_;
  Channels channels_;
  EmulatedGame game_;
  std::vector<Ledger::Request> requests_;
  std::vector<Asker> askers_;  // Of those requests.
  Time settled_ = kLongAgo;
  bool is_world_too_small_ = false;
};

}  // namespace earshot::world
