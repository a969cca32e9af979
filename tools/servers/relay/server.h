#pragma once

#include <string>
#include <vector>

#include "peer/node/bootstrap.h"
#include "tools/servers/relay/clients.h"

namespace earshot::relay {

/// What a relay is started with.
struct Config {
  Settings settings;  // As the user gave them.
  bool starts_world = true;
  keys::Key player{};
  std::uint64_t life = 0;
  keys::Key secret{};  // New for each start-up.
  keys::Keys keys;
  std::optional<identity::Ticket> ticket;
  std::vector<identity::Ban> bans;
  identity::WallTime wall_time{};
  std::optional<net::Address> advertise;
  std::optional<net::StreamUrl> url;
  std::size_t capacity = 500;    // The players at which it counts as fully loaded.
  double client_rate = 400'000;  // See Clients.
};

/// The protocol of `earshot relay`, with no socket, clock or file. It has no place in the overlay:
/// it hands a joiner's knock to a player, and passes envelopes on between those who call on it.
class Server {
 public:
  static constexpr Duration kTick = std::chrono::milliseconds(100);

  struct Totals {
    std::uint64_t referrals = 0;
    std::uint64_t over_limit = 0;  // Datagrams.
  };

  /// Throws InputError if the settings contradict each other.
  Server(const Config& config, Time now);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  /// Other relays or players of the world.
  void set_entry_points(const std::vector<net::Address>& addresses);

  /// A turn is begin_turn(), receive() for what has arrived, and end_turn(). Each throws InputError
  /// if this relay does not fit the world that it joins, or its ticket is void.
  void begin_turn(Time now);
  void receive(Time arrived, const net::Address& from, std::string_view payload,
               const net::Address& local = {});
  /// Appends the datagrams to send.
  void end_turn(std::vector<net::Datagram>& out);
  [[nodiscard]] Time next_tick() const { return next_tick_; }

  [[nodiscard]] PeerId id() const { return credentials_->card().id; }
  [[nodiscard]] bool knows_world() const { return transport_.world() != 0; }
  /// 1 at its capacity.
  [[nodiscard]] double load() const;
  [[nodiscard]] const Clients& clients() const { return clients_; }
  [[nodiscard]] const Totals& totals() const { return totals_; }
  [[nodiscard]] net::Transport& transport() { return transport_; }
  [[nodiscard]] const net::Transport& transport() const { return transport_; }

 private:
  void enter_world(Settings agreed);
  void tick();
  void handle(const net::Inbound& in);
  void take_welcome(const net::Inbound& in, const SettingTexts& world);
  void answer_knock(const net::Inbound& in);
  /// False if nobody is there to look its place up.
  [[nodiscard]] bool refer(const net::Inbound& knock);
  void answer_on_link(const net::Inbound& in);
  [[nodiscard]] bool charge(net::Tag client, std::size_t bytes, Time now, net::Tag receiver = {});
  [[nodiscard]] bool others_have_players() const;
  /// With the list of relays, unless that has this digest.
  [[nodiscard]] wire::Packet news_beyond(std::uint32_t digest) const;
  [[nodiscard]] wire::Packet news_for(const net::Inbound& in, std::uint32_t digest) const;

  Config config_;
  std::shared_ptr<const identity::Credentials> credentials_;
  Random random_;
  Clients clients_;
  net::Transport transport_;
  Bootstrap bootstrap_;
  wire::RelayNews list_;  // Of the relays, as of the last tick.
  Totals totals_;
  Time now_;
  Time next_tick_;
  Time entered_world_;
  Time swept_ = kLongAgo;
  Time called_ = kLongAgo;  // On the entry points.
  Time pinged_ = kLongAgo;
};

}  // namespace earshot::relay
