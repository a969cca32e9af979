#include <fmt/core.h>

#include <stdexcept>

#include "common/base/errors.h"
#include "common/identity/files.h"
#include "peer/io/identity.h"
#include "peer/node/bootstrap.h"
#include "tests/fuzz/targets.h"
#include "tests/protocol/walled_map.h"
#include "tools/lab/sim/world_service.h"
#include "tools/maps/bake/bake.h"

namespace earshot::fuzz {
namespace {

using namespace std::chrono_literals;
using sim::Cluster;

const identity::SigningKey& the_authority() {
  static const identity::SigningKey authority(Cluster::key_from(0));
  return authority;
}

identity::Ticket ticket_for(std::uint64_t player, identity::Role role) {
  identity::Ticket ticket{.player = identity::SigningKey(Cluster::key_from(player)).public_key(),
                          .issued = Cluster::kEpoch,
                          .expires = Cluster::kEpoch + 1h,
                          .role = role,
                          .name = "Zoë"};
  ticket.sign(the_authority());
  return ticket;
}

identity::Ban ban_of(PeerId player) {
  identity::Ban ban{player, Cluster::kEpoch, Cluster::kEpoch + 1h};
  ban.sign(the_authority());
  return ban;
}

// The first byte of an input: what the world is like.
enum WorldBit : std::uint8_t { kKeyed = 1, kTicketed = 2, kPublished = 4 };
// The first byte of each delivery, before two of length. The last two are in the clear.
enum class Way : std::uint8_t { kLink, kOpen, kServer, kRelayed, kClear, kClearToServer, kCount };

Settings settings_of(unsigned world) {
  static const Settings walled = [] {
    const test::TempFolder folder;
    Settings made{.map_file = test::thin_wall_map(folder)};
    bake::load_map(made);
    return made;
  }();
  Settings settings = walled;
  if ((world & kPublished) != 0) settings.cast = CastMode::kVoroCast;
  if ((world & kTicketed) != 0) settings.doors_by = Allowed::kAdmins;
  return complete(settings);
}

std::optional<identity::Ticket> ticket_in(unsigned world, std::uint64_t player,
                                          identity::Role role) {
  return (world & kTicketed) != 0 ? std::optional(ticket_for(player, role)) : std::nullopt;
}

/// A peer and a server, and a member who has made a real handshake with both and may send anything.
class SealedVictims {
 public:
  explicit SealedVictims(unsigned world)
      : keys_((world & kKeyed) != 0 ? keys::Keys{{1}} : keys::Keys{}),
        node_({.settings = settings_of(world),
               .player = Cluster::key_from(1),
               .starts_world = true,
               .secret = Cluster::key_from(11),
               .keys = keys_,
               .ticket = ticket_in(world, 1, identity::Role::kPlayer),
               .wall_time = Cluster::kEpoch},
              now_),
        server_({.options = {.channels = 4, .channel_cell = 250, .objects = 5},
                 .world = {1000, 1000},
                 .secret = Cluster::key_from(12),
                 .keys = keys_,
                 .player = Cluster::key_from(2),
                 .ticket = ticket_in(world, 2, identity::Role::kServer),
                 .wall_time = Cluster::kEpoch},
                store_),
        credentials_(std::make_shared<const identity::Credentials>(
            Cluster::key_from(3), Cluster::key_from(4), 0,
            ticket_in(world, 3, identity::Role::kAdmin))),
        member_({.keys = keys_,
                 .credentials = credentials_,
                 .authority = (world & kTicketed) != 0 ? std::optional(the_authority().public_key())
                                                       : std::nullopt}) {
    framer_.set_keys(keys_);
    member_.admission().set_wall_time(Cluster::kEpoch);
    member_.enter_world(world_digest(node_.settings()), 100ms);
    node_.set_world_server({server_address_});
    node_.keep_events(true);
    wire::Packet packet;
    packet.mutable_knock()->set_world(member_.world());
    member_.begin_tick(now_, 0);
    member_.open_packets().ask(member_.paths().to(node_address_), packet);
    member_.open_packets().ask(member_.paths().to(server_address_), packet);
    tick();
  }

  void deliver(Way way, std::string_view bytes) {
    wire::Packet packet;
    const bool is_part = packet.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) &&
                         packet.ByteSizeLong() <= net::kMaxPartBytes - 64;
    const net::Endpoint node{net::Tag{node_.audience().own_tag}, member_.paths().to(node_address_)};
    if (way >= Way::kClear) {
      packet.Clear();
      packet.set_proof(net::Sources(identity::Credentials({}, {}).derive_number("addresses"), 1)
                           .cookie_for(member_address_));
      const std::string payload =
          framer_.write_clear({.sender = member_.self(), .open = true},
                              std::string(bytes) + packet.SerializeAsString());
      way == Way::kClear ? node_.receive(now_, member_address_, payload)
                         : server_.receive(now_, member_address_, payload);
    } else if (is_part && way == Way::kRelayed) {
      const net::Tag from{identity::Credentials(Cluster::key_from(5), {}).card().tag};
      wire::Packet outer;
      outer.mutable_envelope()->set_from(number_of(from));
      outer.mutable_envelope()->set_payload(
          framer_.write_clear({.sender = from, .open = true}, packet.SerializeAsString()));
      member_.packer().send(node, net::Purpose::kOverlay, outer);
    } else if (is_part && way == Way::kLink) {
      member_.packer().send(node, net::Purpose::kOverlay, packet);
    } else if (is_part) {
      member_.open_packets().ask(
          member_.paths().to(way == Way::kOpen ? node_address_ : server_address_), packet);
    }
    tick();
  }

  /// Whether the member has a session with both.
  bool finish() {
    tick();
    node_.leave(now_);
    return member_.session_count() >= 2;
  }

 private:
  void carry(const net::Address& from, std::vector<net::Datagram>& sent) {
    for (const net::Datagram& datagram : std::exchange(sent, {})) {
      if (datagram.payload.size() > net::kMaxPayloadBytes)
        throw std::length_error("a datagram is too large");
      if (datagram.to == node_address_) node_.receive(now_, from, datagram.payload, node_address_);
      if (datagram.to == server_address_) server_.receive(now_, from, datagram.payload);
      if (datagram.to == member_address_)
        std::ignore = member_.receive(now_, from, datagram.payload);
    }
  }

  void tick() {
    std::vector<net::Datagram> sent;
    for (int round = 0; round < 2; ++round) {
      now_ += 50ms;
      member_.flush();
      member_.take_datagrams(sent);
      carry(member_address_, sent);
      node_.advance(now_);
      node_.take_datagrams(sent);
      carry(node_address_, sent);
      server_.tick(now_);
      server_.take_datagrams(sent);
      carry(server_address_, sent);
      member_.begin_tick(now_, 0);
    }
    std::ignore = node_.view(now_);
    std::ignore = node_.take_events();
  }

  const net::Address node_address_ = Cluster::address_of(0);
  const net::Address member_address_ = Cluster::address_of(1);
  const net::Address server_address_ = Cluster::address_of(2);
  Time now_{1h};
  keys::Keys keys_;
  Node node_;
  store::Store store_;
  world::Server server_;
  std::shared_ptr<const identity::Credentials> credentials_;
  net::Transport member_;
  net::LocalPeer forger_{.credentials = credentials_};
  net::Framer framer_{forger_};
};

bool play_sealed(std::string_view input) {
  if (input.empty()) return false;
  SealedVictims victims(static_cast<unsigned char>(input.front()));
  for (input.remove_prefix(1); input.size() >= 3;) {
    const auto byte = [&](std::size_t index) { return static_cast<unsigned char>(input[index]); };
    const auto way = static_cast<Way>(byte(0) % static_cast<unsigned>(Way::kCount));
    const std::string_view bytes = input.substr(3, (byte(1) * 256U + byte(2)) % 1300);
    input.remove_prefix(3 + bytes.size());
    victims.deliver(way, bytes);
  }
  return victims.finish();
}

/// What the member says in a small real world, and what it sends there in the clear.
void record_member(unsigned world, std::vector<std::string>& seeds) {
  std::string seed(1, static_cast<char>(world));
  const auto add = [&](Way way, const std::string& bytes) {
    seed += {static_cast<char>(way), static_cast<char>(bytes.size() >> 8U),
             static_cast<char>(bytes.size())};
    seed += bytes;
    if (seed.size() > 600) seeds.push_back(std::exchange(seed, seed.substr(0, 1)));
  };
  Cluster cluster({});
  cluster.filter = [&](std::size_t from, std::size_t, const std::string& payload) {
    const net::Header header = net::read_header(payload).value();
    if (from == 3 && !header.sealed && !header.compressed) {
      for (const Way way : {Way::kClear, Way::kClearToServer, Way::kRelayed})
        add(way, payload.substr(net::kClearFrameBytes));
    }
    return true;
  };
  for (std::size_t host = 0; host < 5; ++host) {
    Cluster::Launch launch{.settings = settings_of(world),
                           .position = {20 + 10.0 * static_cast<double>(host), 20},
                           .join = std::vector<std::size_t>(host == 0 ? 0 : 1),
                           .player = Cluster::key_from(host),
                           .ticket = ticket_in(world, host, identity::Role::kAdmin)};
    if (host == 3)
      launch.tamper = [&](net::Tag, wire::Packet& part) {
        add(Way::kLink, part.SerializeAsString());
      };
    cluster.start(host, launch);
  }
  cluster.run_for(1s);
  cluster.node(3)->say({"to all", true});
  cluster.node(3)->say({"to one", true, cluster.node(0)->id()});
  cluster.node(3)->set_door("gate", true);
  cluster.run_for(300ms);
  cluster.leave(3);

  wire::Packet more;
  more.mutable_bans()->add_bans(ban_of(cluster.node(4)->id()).encode());
  more.mutable_bans()->set_wanted_from(1);
  for (const Way way : {Way::kLink, Way::kOpen, Way::kServer}) add(way, more.SerializeAsString());
  more.Clear();
  more.mutable_service()->mutable_change()->set_token(1);
  more.mutable_service()->mutable_change()->set_x(1);
  more.mutable_service()->mutable_change()->set_locked(true);
  add(Way::kServer, more.SerializeAsString());
  more.Clear();
  const identity::Credentials other(Cluster::key_from(5), {}, 0,
                                    ticket_in(world, 5, identity::Role::kPlayer));
  more.add_cards(other.card().encode());
  more.add_cards_wanted(other.card().tag);
  more.mutable_inquiry()->add_heard(std::string(12, '\0'));
  wire::Routed& routed = *more.add_routed();
  routed.set_from(other.card().tag);
  routed.set_to(identity::Credentials(Cluster::key_from(1), {}).card().tag);
  routed.set_letter(std::string(40, '\1'));
  add(Way::kLink, more.SerializeAsString());
  seeds.push_back(seed);
}

std::vector<std::string> sealed_seeds() {
  std::vector<std::string> all;
  for (const unsigned world : {0U, unsigned{kKeyed} + kTicketed, unsigned{kTicketed} + kPublished})
    record_member(world, all);
  return all;
}

template <typename Read>
bool is_read(Read read) {
  try {
    std::ignore = read();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

// What decodes must encode to the same bytes, or two texts could share a signature.
template <typename Record>
bool decodes_exactly(const std::optional<Record>& record, std::string_view input) {
  if (record && record->encode() != input) throw std::logic_error("it encodes to other bytes");
  return record.has_value();
}

bool read_credentials(std::string_view input) {
  static const test::TempFolder folder;
  const std::string path = folder.write("file", std::string(input));
  const identity::PublicKey& authority = the_authority().public_key();
  const std::array taken{decodes_exactly(identity::Card::decode(input, authority), input),
                         decodes_exactly(identity::Ticket::decode(input), input),
                         decodes_exactly(identity::Ban::decode(input), input),
                         is_read([&] { return identity::read_ticket(path); }),
                         is_read([&] { return identity::parse_bans(input, "bans", authority); }),
                         is_read([&] { return identity::read_authority(path); }),
                         is_read([&] { return identity::read_public_authority(path); }),
                         is_read([&] { return io::inspect_identity(path); })};
  return std::ranges::count(taken, true) > 0;
}

std::vector<std::string> credential_seeds() {
  const identity::Ticket ticket = ticket_for(1, identity::Role::kAdmin);
  const identity::Ban ban = ban_of(PeerId{7});
  const keys::Key seed = Cluster::key_from(1);
  return {identity::Credentials(seed, {}, 5, ticket).card().encode(),
          identity::Credentials(seed, {}).card().encode(),
          ticket.encode(),
          ban.encode(),
          identity::ticket_text(ticket),
          identity::bans_text(std::array{ban, ban}),
          identity::authority_text(seed),
          identity::public_authority_text(ticket.authority),
          "earshot-identity 1\nid 00000000000000ab\nlife 5\n",
          fmt::format("earshot-identity 2\nid {}\nlife 5\nsecret {}\nformer-id 00000000000000ab\n",
                      to_hex(identity::id_of(ticket.player)), identity::to_text(seed))};
}

}  // namespace

Target sealed_target() { return {"sealed", play_sealed, sealed_seeds}; }

Target credentials_target() { return {"credentials", read_credentials, credential_seeds}; }

}  // namespace earshot::fuzz
