#include <stdexcept>

#include "common/settings/setting_table.h"
#include "peer/node/bootstrap.h"
#include "tests/fuzz/targets.h"
#include "tools/lab/sim/world_service.h"

// Without encryption, so that any number of senders can be posed as. Both targets read a byte that
// picks the world's settings, and then any number of deliveries: a byte of flags, a sender's tag,
// two bytes of length, and so many bytes.
namespace earshot::fuzz {
namespace {

using namespace std::chrono_literals;
using sim::Cluster;

constexpr unsigned kOpen = 1;
constexpr unsigned kTickFirst = 2;
constexpr unsigned kToServer = 4;
constexpr unsigned kAsItIs = 8;  // No header is put before the bytes, or no proof after them.
constexpr unsigned kCompressed = 16;
constexpr std::size_t kPrefixBytes = 7;
constexpr std::size_t kServerHost = 9;

Settings settings_for(unsigned choice) {
  Settings settings;
  settings.cast = static_cast<CastMode>(choice % 4);
  if (settings.cast == CastMode::kFlood && (choice & 32U) != 0)
    settings.cast = CastMode::kPredictive;
  settings.max_aoi = 300;
  if ((choice & 4U) != 0) settings.visibility = Visibility::kHex;
  if ((choice & 8U) != 0) settings.object_gossip = ObjectGossip::kCoverage;
  settings.aoi_updates = static_cast<AoiUpdates>(3 - choice / 16 % 4);
  return complete(settings);
}

std::uint64_t address_secret() { return identity::Credentials({}, {}).derive_number("addresses"); }

/// A peer and a world server, which must survive anything and never send too large a datagram.
class Victims {
 public:
  explicit Victims(unsigned choice)
      : node_({.settings = settings_for(choice), .starts_world = choice < 128, .is_plain = true},
              now_),
        sender_{.world = world_digest(settings_for(choice))} {
    node_.set_entry_points({address_of(1)});
    node_.set_world_server({Cluster::address_of(kServerHost)});
    node_.move({500, 500});
    node_.keep_events(true);
    if (node_.is_in_play()) {
      node_.join_group("red", "");
      (void)node_.spawn({.placement = {{510, 500}}, .is_persistent = true});
    }
    tick();
  }

  void deliver(unsigned flags, std::uint32_t tag, std::string bytes, bool is_decoded) {
    if ((flags & kTickFirst) != 0) tick();
    const net::Address from = address_of(tag);
    if (is_decoded && (flags & kAsItIs) == 0) {
      wire::Packet proof;
      proof.set_proof(cookies_.cookie_for(from));
      std::ignore = proof.AppendToString(&bytes);
    }
    if (is_decoded || (flags & kAsItIs) == 0) {
      bytes = framer_.write_clear({net::Tag{tag}, ++sequence_, (flags & kOpen) != 0,
                                   !is_decoded && (flags & kCompressed) != 0},
                                  bytes, net::Tag{node_.audience().own_tag});
    }
    if ((flags & kToServer) == 0) return node_.receive(now_, from, bytes, Cluster::address_of(0));
    if (!server_) {
      server_.emplace(
          world::ServerConfig{.options = {.channels = 4, .channel_cell = 250, .objects = 20},
                              .world = {1000, 1000},
                              .is_plain = true},
          store_.emplace());
    }
    server_->receive(now_, from, bytes);
  }

  /// Whether any datagram got through.
  bool finish() {
    for (int count = 0; count < 3; ++count) tick();
    node_.leave(now_);
    return node_.counters().link.dropped_datagrams < node_.counters().link.received_datagrams;
  }

 private:
  static net::Address address_of(std::uint32_t tag) { return Cluster::address_of(1 + tag % 251); }

  void tick() {
    now_ += 100ms;
    std::vector<net::Datagram> sent;
    node_.listen(true);
    node_.speak({"frame", 40});
    node_.advance(now_);
    (void)node_.take_voice();
    (void)node_.talkers(now_);
    (void)node_.view(now_);
    (void)node_.take_events();
    node_.take_datagrams(sent);
    if (server_) {
      server_->tick(now_);
      server_->take_datagrams(sent);
    }
    for (const net::Datagram& datagram : sent) {
      if (datagram.payload.size() > net::kMaxPayloadBytes)
        throw std::length_error("a datagram is too large");
    }
  }

  Time now_{1h};
  Node node_;
  net::LocalPeer sender_;
  net::Framer framer_{sender_};
  net::Sources cookies_{address_secret(), 1};
  std::uint8_t sequence_ = 0;
  std::optional<store::Store> store_;
  std::optional<world::Server> server_;
};

bool play(std::string_view input, bool is_decoded) {
  const auto take = [&](std::size_t bytes) {
    std::uint32_t value = 0;
    for (const unsigned char byte : input.substr(0, bytes)) value = value << 8U | byte;
    input.remove_prefix(bytes);
    return value;
  };
  if (input.empty()) return false;
  Victims victims(take(1));
  while (input.size() >= kPrefixBytes) {
    const unsigned flags = take(1);
    const std::uint32_t tag = take(4);
    const std::size_t length = take(2) % 1300;
    const std::string bytes(input.substr(0, length));
    input.remove_prefix(bytes.size());
    victims.deliver(flags, tag, bytes, is_decoded);
  }
  return victims.finish();
}

/// What a small real world sends to its first peer and to its server, in pieces.
void record(unsigned choice, std::vector<std::string>& seeds) {
  Cluster cluster({.is_plain = true});
  store::Store store;
  sim::WorldService server({.options = {.objects = 30}, .world = {1000, 1000}, .is_plain = true},
                           store, cluster.now());
  cluster.serve(kServerHost, server);
  Settings settings = settings_for(choice);
  settings.compress = Compression::kNone;
  std::string seed(1, static_cast<char>(choice));
  Time last = cluster.now();
  cluster.filter = [&](std::size_t from, std::size_t to, const std::string& payload) {
    const net::Header header = net::read_header(payload).value();
    if (to != 0 && (to != kServerHost || from != 1)) return true;
    const std::string body = payload.substr(net::kClearFrameBytes);
    seed +=
        static_cast<char>((header.open ? kOpen : 0) | (to == kServerHost ? kToServer : 0) |
                          (header.compressed ? kCompressed : 0) |
                          (std::exchange(last, cluster.now()) != cluster.now() ? kTickFirst : 0));
    for (const unsigned shift : {24, 16, 8, 0})
      seed += static_cast<char>(number_of(header.sender) >> shift);
    seed += {static_cast<char>(body.size() >> 8U), static_cast<char>(body.size())};
    seed += body;
    if (seed.size() > 1500) seeds.push_back(std::exchange(seed, seed.substr(0, 1)));
    return true;
  };
  for (std::size_t host = 0; host < 6; ++host) {
    settings.aoi = host % 2 == 0 ? 300 : 90;
    cluster.start(
        host, {settings,
               {500 + 40.0 * static_cast<double>(host), 500 + 70.0 * static_cast<double>(host % 3)},
               std::vector<std::size_t>(host == 0 ? 0 : 1),
               std::nullopt,
               kServerHost});
  }
  cluster.run_for(1200ms);
  Node& speaker = *cluster.node(2);
  speaker.set_state("red");
  speaker.set_pose(1, 2);
  speaker.say({"to all", true});
  speaker.say({"to one", true, cluster.node(0)->id()});
  (void)cluster.node(1)->change_object({.position = Vec2{510, 500}, .data = "sword"});
  cluster.node(3)->move({100, 100}, true);
  const entities::Id dog = speaker.spawn({{{520, 500}, Vec2{3, 4}}, {1, 2}, "dog", true});
  (void)cluster.node(4)->spawn({.placement = {{505, 500}}, .is_persistent = true});
  speaker.set_shared("round", "1");
  for (const std::size_t host : {0U, 2U}) {
    cluster.node(host)->join_group("red", "");
    cluster.node(host)->listen(true);
  }
  speaker.say({.data = "to the team", .group = "red"});
  for (int frame = 0; frame < 6; ++frame) {
    for (const std::size_t host : {0U, 2U}) cluster.node(host)->speak({"frame", 40});
    cluster.run_for(60ms);
  }
  speaker.give(dog, cluster.node(0)->id());
  cluster.run_for(500ms);
  cluster.leave(4);
  cluster.run_for(300ms);
}

// Fields that no world without a NAT sends.
std::string nat_seed() {
  wire::Packet inner;
  inner.set_beacon(77);
  const net::Address far = net::Address::ipv4(0x0a000001, 1);
  net::Directions{net::Tag{3}, far, far, {net::Tag{2}, Cluster::address_of(3)}}.write(
      *inner.add_directions());
  const net::LocalPeer relayed{.world = world_digest(settings_for(2))};
  wire::Packet outer = inner;
  outer.set_observed(far.pack());
  outer.set_is_reachable(true);
  outer.set_challenge(1);
  outer.mutable_envelope()->set_from(3);
  outer.mutable_envelope()->set_address(far.pack());
  outer.mutable_envelope()->set_payload(
      net::Framer(relayed).write_clear({net::Tag{3}}, inner.SerializeAsString(),
                                       net::Tag{identity::Credentials({}, {}).card().tag}));
  std::string seed(1, '\2');
  for (const char sender : {'\2', '\4'}) {
    const std::string body = outer.SerializeAsString();
    seed += std::string{kTickFirst, 0, 0, 0, sender, 0, static_cast<char>(body.size())} + body;
    outer.mutable_envelope()->set_to(2);
  }
  return seed;
}

std::vector<std::string> wire_seeds() {
  std::vector<std::string> all{nat_seed()};
  for (const unsigned choice : {0, 1 + 16, 2 + 4, 2 + 8 + 32, 3 + 48 + 64, 1 + 32, 1 + 4 + 32 + 64})
    record(choice, all);
  return all;
}

}  // namespace

Target datagram_target() {
  return {"datagram", [](std::string_view input) { return play(input, false); }, wire_seeds};
}

Target core_target() {
  return {"core", [](std::string_view input) { return play(input, true); }, wire_seeds};
}

}  // namespace earshot::fuzz
