#include <fmt/core.h>

#include <algorithm>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/identity/bytes.h"
#include "common/identity/files.h"
#include "common/platform/process.h"
#include "common/text/text_file.h"
#include "peer/io/host_port.h"
#include "peer/io/loop.h"
#include "peer/io/pass.h"
#include "peer/io/udp_socket.h"
#include "peer/net/transport.h"
#include "tools/cli/trust/commands.h"

namespace earshot::trust {
namespace {

using namespace std::chrono_literals;

constexpr Duration kTellingPeriod = 400ms;
constexpr Duration kLongestTelling = 5s;

struct BanOrders {
  std::string authority;
  std::string key_file;
  std::optional<io::HostPort> join;
  PeerId player{};
  identity::WallTime lifetime = identity::kLongestTicket;
};

// The authority lets itself in, with a key that it uses once.
net::TransportConfig visitor_of(const identity::SigningKey& authority, const BanOrders& orders) {
  const keys::Key seed = keys::fresh_key();
  identity::Ticket ticket{.player = identity::SigningKey(seed).public_key(),
                          .issued = io::wall_seconds(),
                          .expires = io::wall_seconds() + 1h};
  ticket.sign(authority);
  return {.secret = platform::system_entropy(),
          .keys = orders.key_file.empty() ? keys::Keys{} : keys::read_file(orders.key_file),
          .credentials =
              std::make_shared<const identity::Credentials>(seed, keys::fresh_key(), 0, ticket),
          .authority = authority.public_key()};
}

/// Tells one peer or server of a ban, until that shows it among its own.
class Telling final : public io::Loop::Task {
 public:
  Telling(io::Loop& loop, const net::TransportConfig& config, const net::Address& to,
          const identity::Ban& ban)
      : loop_(loop),
        socket_(loop, to.is_ipv4() ? net::Address::ipv4(0, 0) : net::Address{}),
        transport_(config),
        to_(transport_.paths().to(to)),
        ban_(ban) {
    transport_.admission().set_wall_time(io::wall_seconds());
  }

  [[nodiscard]] Time next_wake() const override { return told_ + kTellingPeriod; }

  void poll() override {
    const Time now = monotonic_now();
    transport_.begin_tick(now, std::nullopt);
    socket_.drain([&](const io::Arrival& arrival) {
      if (const auto in = transport_.receive(arrival.time, arrival.from, arrival.payload))
        read(*in);
    });
    if (const auto stranger = transport_.open_packets().take_mismatch())
      throw InputError(
          fmt::format("{} speaks wire version {}", to_.address().text(), stranger->version));
    if (now - began_ > kLongestTelling) fail();
    if (now >= next_wake()) tell(now);
    std::vector<net::Datagram> datagrams;
    transport_.take_datagrams(datagrams);
    socket_.send(datagrams);
    socket_.wake_on_arrival(true);
  }

 private:
  void tell(Time now) {
    told_ = now;
    wire::Packet packet;
    packet.mutable_bans()->add_bans(ban_.encode());
    packet.mutable_bans()->set_wanted_from(static_cast<std::uint64_t>(ban_.player));
    transport_.open_packets().ask(to_, packet);
  }

  void read(const net::Inbound& in) {
    if (!transport_.open_packets().is_from_asked(in) || !in.packet.has_bans()) return;
    const auto& held = in.packet.bans().bans();
    const auto first = held.empty() ? std::nullopt : identity::Ban::decode(held[0]);
    if (first && first->player == ban_.player && first->issued >= ban_.issued) return loop_.stop();
    throw std::runtime_error(fmt::format(
        "{} has not kept the ban: by its clock the ban is over, or it holds {} that last longer",
        to_.address().text(), net::Admission::kMaxBans));
  }

  [[noreturn]] void fail() const {
    const std::string where = to_.address().text();
    if (transport_.counters().received_datagrams > 0 && transport_.session_count() == 0)
      throw InputError(fmt::format("the world at {} has no authority, or another one", where));
    throw std::runtime_error(fmt::format(
        "no answer from {} in {} s; check that a peer which has joined the world listens there. A "
        "private world also needs its --key-file",
        where, to_seconds(kLongestTelling)));
  }

  io::Loop& loop_;
  io::UdpSocket socket_;
  net::Transport transport_;
  net::Path to_;
  identity::Ban ban_;
  Time began_ = monotonic_now();
  Time told_ = kLongAgo;
};

PeerId parse_banned(std::string_view text) {
  text = trim(text);
  if (const auto id = parse_peer_id(text)) return *id;
  if (const auto key = identity::parse_public_key(text)) return identity::id_of(*key);
  throw InputError("PEER_ID: expected 16 hex digits, got " + text::excerpt(text));
}

}  // namespace

int run_ban(const flags::Args& args) {
  using Text = std::string_view;
  BanOrders orders;
  flags::Command command(
      "earshot ban",
      "Voids all tickets that a player has so far, and tells a live world. The ban "
      "spreads to every peer, to later joiners and to the object server.");
  command.positional("PEER_ID", "The player, or its public key",
                     [&](Text text) { orders.player = parse_banned(text); });
  command.flag("authority", "FILE", "The secret file from earshot authority", "",
               flags::store(orders.authority), Repeats::kRefused);
  command.flag(
      "join", "HOST:PORT", "A live peer of the world, or its object server", "",
      [&](Text text) { orders.join = io::parse_host_port("--join", text); }, Repeats::kRefused);
  command.flag("key-file", "FILE", "The world's key, if it has one", "",
               flags::store(orders.key_file));
  const std::int64_t longest = identity::kLongestTicket.count();
  command.flag(
      "expires", "SECONDS",
      fmt::format("How long peers keep it: no less than the player's ticket has left (1 to {})",
                  longest),
      std::to_string(longest), [&orders, longest](Text text) {
        orders.lifetime = identity::WallTime(parse_integer_flag("--expires", text, 1, longest));
      });
  command.example("earshot ban --authority game --join 127.0.0.1:7000 26acc5664ede4d50");
  if (!command.parse(args)) return 0;
  if (orders.authority.empty())
    throw InputError("--authority FILE is missing; see earshot ban --help");
  if (!orders.join) throw InputError("--join HOST:PORT is missing; see earshot ban --help");
  const net::Address to = io::resolve("--join", *orders.join);
  if (!net::Address::unpack(to.pack()))
    throw InputError(fmt::format("--join {}: give the address and port of one host", to.text()));

  const identity::SigningKey authority = identity::read_authority(orders.authority);
  // A ticket may be dated a slack after the ban, and is accepted a slack after its end.
  identity::Ban ban{orders.player, io::wall_seconds(),
                    io::wall_seconds() + orders.lifetime + 2 * identity::kClockSlack};
  ban.sign(authority);
  io::Loop loop;
  Telling telling(loop, visitor_of(authority, orders), to, ban);
  loop.run(telling);
  fmt::print(stderr, "banned {}; {} has it, and tells the others\n", to_hex(ban.player), to.text());
  return 0;
}

}  // namespace earshot::trust
