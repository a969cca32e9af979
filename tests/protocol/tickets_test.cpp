#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "common/identity/bytes.h"
#include "peer/node/bootstrap.h"
#include "tests/protocol/playground.h"
#include "tests/protocol/walled_map.h"
#include "tools/lab/sim/world_service.h"

namespace earshot::test {
namespace {

using identity::Role;
using sim::Cluster;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr std::size_t kObjectServer = 200;

/// A world with an authority. Peer 0 is an admin, and can be made to send anything.
class Tickets : public testing::Test {
 protected:
  void begin(const SettingTexts& flags = {}) {
    world.emplace(flags, Cluster::Config{.faults = {.delay_ms = 20}, .keys = {{1}}});
    world->prepare = [this](std::size_t host, Cluster::Launch& launch) {
      launch.player = Cluster::key_from(host);
      launch.ticket = ticket_for(host, host == 0 ? Role::kAdmin : Role::kPlayer);
      if (service) launch.world_server = kObjectServer;
      launch.tamper = [this, host](net::Tag, wire::Packet& part) {
        if (host == meddler && part.first_hand().empty()) part.MergeFrom(extra);
        for (const wire::DoorOrder& order : part.door_orders()) last_order = order;
      };
      if (adjust) adjust(launch);
    };
  }
  [[nodiscard]] identity::Ticket ticket_for(std::size_t host, Role role = Role::kPlayer,
                                            identity::WallTime lifetime = 1h) const {
    identity::Ticket ticket{.player = identity::SigningKey(Cluster::key_from(host)).public_key(),
                            .issued = world->cluster.wall_time(),
                            .expires = world->cluster.wall_time() + lifetime,
                            .role = role,
                            .name = "player " + std::to_string(host)};
    ticket.sign(authority);
    return ticket;
  }
  void start_server(Role role = Role::kServer) {
    service.emplace(world::ServerConfig{.options = options,
                                        .world = world->settings.world,
                                        .secret = {7},
                                        .keys = {{1}},
                                        .player = Cluster::key_from(kObjectServer),
                                        .ticket = ticket_for(kObjectServer, role),
                                        .wall_time = Cluster::kEpoch},
                    store, world->cluster.now());
    world->cluster.serve(kObjectServer, *service);
  }
  /// That peer adds the packet to what it sends for a moment.
  void meddle(std::size_t host, const wire::Packet& packet) {
    meddler = host;
    extra = packet;
    world->run_for(1200ms);
    meddler.reset();
  }
  [[nodiscard]] wire::Packet ban_of(PeerId id, const identity::SigningKey& signer) const {
    identity::Ban ban{id, world->cluster.wall_time(), world->cluster.wall_time() + 2h};
    ban.sign(signer);
    wire::Packet packet;
    packet.mutable_bans()->add_bans(ban.encode());
    return packet;
  }
  /// Why a peer that is started so does not get in.
  std::string refusal_of(const std::function<void(Cluster::Launch&)>& change) {
    adjust = change;
    const std::size_t host = world->add({50, 50});
    adjust = {};
    EXPECT_TRUE(
        world->run_until([&] { return (*world)[host].status() != Node::Status::kJoining; }, 5s));
    EXPECT_FALSE(world->seen(0, host));
    std::string refusal = (*world)[host].refusal();
    world->cluster.kill(host);
    return refusal;
  }
  [[nodiscard]] int watchers_of(PeerId id) const {
    return static_cast<int>(
        std::ranges::count_if(world->cluster.live_hosts(), [&](std::size_t host) {
          return (*world)[host].id() != id && world->seen(host, id).has_value();
        }));
  }
  objects::Outcome ask(std::size_t host, const objects::Change& change) {
    std::ignore = (*world)[host].change_object(change);
    std::vector<objects::Outcome> outcomes;
    std::ignore = world->run_until(
        [&] {
          if (outcomes.empty()) outcomes = (*world)[host].take_outcomes();
          return !outcomes.empty();
        },
        10s);
    return outcomes.at(0);
  }

  const identity::SigningKey authority{keys::Key{42}};
  const identity::SigningKey other_authority{keys::Key{43}};
  std::function<void(Cluster::Launch&)> adjust;
  std::optional<std::size_t> meddler;
  wire::Packet extra;
  wire::DoorOrder last_order;
  world::Options options;
  store::Store store;
  std::optional<sim::WorldService> service;
  std::optional<Playground> world;
};

TEST_F(Tickets, EveryAvatarInViewGetsItsNameAndRole) {
  begin();
  world->add_crowd(80);
  ASSERT_EQ(world->heal(), "");
  world->run_for(3s);
  std::map<PeerId, std::size_t> hosts;
  for (std::size_t host = 0; host < 80; ++host) hosts[(*world)[host].id()] = host;
  for (std::size_t host = 0; host < 80; ++host) {
    for (const SeenPeer& seen : (*world)[host].view(world->cluster.now()).peers) {
      EXPECT_EQ(seen.name, "player " + std::to_string(hosts.at(seen.id)));
      EXPECT_EQ(seen.role, hosts.at(seen.id) == 0 ? Role::kAdmin : Role::kPlayer);
    }
  }
}

TEST_F(Tickets, AJoinerIsToldWhatIsWrongWithItsTicket) {
  begin();
  world->add({60, 60});
  EXPECT_THAT(refusal_of([](auto& launch) { launch.ticket.reset(); }), HasSubstr("needs a ticket"));
  EXPECT_THAT(refusal_of([&](auto& launch) { launch.ticket->sign(other_authority); }),
              HasSubstr("of another authority"));
  EXPECT_THAT(refusal_of([&](auto& launch) { launch.ticket->role = Role::kAdmin; }),
              HasSubstr("of another authority"));
  EXPECT_THAT(
      [&] { refusal_of([&](auto& launch) { launch.ticket = ticket_for(4, Role::kPlayer, 0s); }); },
      testing::ThrowsMessage<InputError>(HasSubstr("expired at 2027-01-15")));
}

TEST_F(Tickets, AMemberCannotUseAnothersTicket) {
  begin();
  world->add({60, 60});
  EXPECT_THAT(refusal_of([&](auto& launch) { launch.ticket = ticket_for(0, Role::kAdmin); }),
              HasSubstr("--ticket"));
}

TEST_F(Tickets, AHolderJoinsNoOtherWorld) {
  begin();
  adjust = [](auto& launch) { launch.ticket.reset(); };
  world->add({60, 60});
  EXPECT_THAT(refusal_of({}), HasSubstr("it has no authority"));
}

TEST_F(Tickets, OneThatExpiresEndsThePlayEvenIfItsHoldersClockStands) {
  begin();
  world->add({60, 60});
  adjust = [&](auto& launch) { launch.ticket = ticket_for(world->size(), Role::kPlayer, 5s); };
  const std::size_t honest = world->add({70, 60});
  world->run_for(3s);
  EXPECT_TRUE(world->seen(0, honest));
  world->run_for(3s);
  EXPECT_THAT((*world)[honest].refusal(), HasSubstr("expired"));
  EXPECT_FALSE(world->seen(0, honest));

  // Its own clock is the one that the cluster sets, and the other's is ahead of that.
  adjust = [&](auto& launch) { launch.ticket = ticket_for(world->size(), Role::kPlayer, 100s); };
  const std::size_t slow = world->add({70, 60});
  world->run_for(3s);
  ASSERT_TRUE(world->seen(0, slow));
  world->cluster.set_clock_error(0, 101s + identity::kClockSlack);
  world->run_for(1s);
  EXPECT_FALSE(world->seen(0, slow));
  EXPECT_THAT(refusal_of(adjust), HasSubstr("expired, by the other's clock"));
}

TEST_F(Tickets, ABanReachesTheWholeWorldLaterJoinersAndTheServer) {
  begin();
  start_server();
  world->add_crowd(60);
  ASSERT_EQ(world->heal(), "");
  const PeerId banned = (*world)[7].id();
  meddle(0, ban_of(banned, other_authority));
  world->run_for(3s);
  ASSERT_GT(watchers_of(banned), 0) << "only the authority bans";

  // It hears nothing, and so does not leave by itself.
  world->cluster.filter = [](std::size_t, std::size_t to, const std::string&) { return to != 7; };
  meddle(0, ban_of(banned, authority));
  world->run_for(2s);
  EXPECT_EQ(watchers_of(banned), 0);
  world->cluster.filter = {};
  EXPECT_TRUE(
      world->run_until([&] { return (*world)[7].status() == Node::Status::kRefused; }, 10s));
  EXPECT_THAT((*world)[7].refusal(), HasSubstr("banned"));
  EXPECT_NE(service->server().transport().admission().ban_of(banned), nullptr);

  const std::size_t late = world->add({55, 55});
  world->run_for(3s);
  EXPECT_THAT(refusal_of([&](auto& launch) {
                launch.join = {late};
                launch.player = Cluster::key_from(7);
                launch.ticket = ticket_for(7);
              }),
              HasSubstr("banned"));
}

TEST_F(Tickets, ALongListOfBansReachesAJoiner) {
  begin();
  world->add({60, 60});
  world->add({70, 60});
  for (std::uint64_t first = 1; first < 100; first += 10) {
    wire::Packet packet;
    for (std::uint64_t id = first; id < first + 10; ++id)
      packet.MergeFrom(ban_of(PeerId{mix_bits(id)}, authority));
    meddle(0, packet);
  }
  const std::size_t late = world->add({80, 60});
  EXPECT_TRUE(world->run_until([&] { return (*world)[late].bans().size() == 100; }, 3s));
}

TEST_F(Tickets, ALockedObjectIsForItsMakerAndForAdmins) {
  using enum objects::Change::Kind;
  begin();
  start_server();
  for (const double x : {50, 60, 70}) world->add({x, 60});
  ASSERT_EQ(world->heal(), "");
  const objects::Object made =
      ask(1, {.position = Vec2{55, 55}, .data = "mine", .locked = true}).object;
  EXPECT_THAT(ask(2, {kChange, made.id, made.version, {}, "stolen"}).error, HasSubstr("locked"));
  EXPECT_THAT(ask(2, {kDelete, made.id}).error, HasSubstr("locked"));
  EXPECT_THAT(ask(1, {kChange, made.id, made.version, {}, "polished"}).error, IsEmpty());
  EXPECT_THAT(ask(0, {kDelete, made.id}).error, IsEmpty());
}

TEST_F(Tickets, ARecordedWriteIsNotMadeAgainAndOnlyAdminsMayMakeObjects) {
  options.only_admins_create = true;
  begin();
  start_server();
  for (const double x : {50, 60}) world->add({x, 60});
  ASSERT_EQ(world->heal(), "");
  EXPECT_THAT(ask(1, {.position = Vec2{55, 55}}).error, HasSubstr("admin"));
  ASSERT_THAT(ask(0, {.position = Vec2{50, 55}}).error, IsEmpty());
  std::vector<std::string> recorded;
  world->cluster.filter = [&](std::size_t from, std::size_t to, const std::string& payload) {
    if (from == 0 && to == kObjectServer) recorded.push_back(payload);
    return true;
  };
  EXPECT_THAT(ask(0, {.position = Vec2{55, 55}}).error, IsEmpty());
  world->run_for(100ms);
  const std::uint64_t dropped = service->server().transport().counters().dropped_datagrams;
  for (const std::string& payload : recorded)
    service->receive(world->cluster.now(), Cluster::address_of(0), payload);
  EXPECT_EQ(service->server().transport().counters().dropped_datagrams, dropped + recorded.size());
}

TEST_F(Tickets, AServerWithoutTheRoleIsNotBelieved) {
  options.objects = 200;
  options.layout = world::ObjectLayout::kUniform;
  begin();
  start_server(Role::kPlayer);
  world->add({500, 500});
  world->run_for(3s);
  EXPECT_THAT((*world)[0].view(world->cluster.now()).objects, IsEmpty());
}

TEST_F(Tickets, SharedValuesThatAreForAdminsOutlastThemAndCannotBeSetByOthers) {
  begin({{"shared-by", "admins"}});
  for (const double x : {10, 20, 30}) world->add({x, 60});
  ASSERT_EQ(world->heal(), "");
  EXPECT_THAT([&] { (*world)[1].set_shared("score", "9"); },
              testing::ThrowsMessage<InputError>(HasSubstr("only admins")));
  (*world)[0].set_shared("score", "1");
  world->run_for(1s);
  world->cluster.kill(0);

  // As a changed program would make it, with a player's true ticket and signature.
  wire::Packet forged;
  wire::SharedValue& value = *forged.add_asides()->mutable_shared_value();
  value.set_key("score");
  value.set_data("9");
  value.set_version(static_cast<std::uint64_t>(world->cluster.wall_time().count() + 1) * 1000);
  value.set_setter(ticket_for(1).encode());
  std::string text;
  identity::put_number(world_digest(world->settings), 4, text);
  identity::put_number(value.version(), 8, text);
  value.set_signature(std::string(identity::view_of(
      identity::SigningKey(Cluster::key_from(1)).sign("earshot-shared-1", text + "score\n9"))));
  meddle(1, forged);
  const std::size_t late = world->add({40, 60});
  world->run_for(3s);
  for (const std::size_t host : {std::size_t{2}, late})
    EXPECT_EQ(world->view(host).shared.at(0).data, "1");

  value.set_setter(ticket_for(1, Role::kAdmin).encode());
  meddle(1, forged);
  EXPECT_EQ(world->view(2).shared.at(0).data, "9") << "only the role was wrong";
}

TEST_F(Tickets, DoorsThatAreForAdminsCanBeNeitherForgedNorReplayed) {
  const TempFolder folder;
  const SettingTexts flags{{"map", thin_wall_map(folder)}, {"doors-by", "admins"}};
  begin(flags);
  for (const double x : {10, 20, 30}) world->add({x, 60});
  ASSERT_EQ(world->heal(), "");
  EXPECT_THAT([&] { (*world)[1].set_door("gate", true); },
              testing::ThrowsMessage<InputError>(HasSubstr("only admins")));
  (*world)[0].set_door("gate", true);
  world->run_for(1s);
  EXPECT_TRUE((*world)[2].is_door_open("gate"));
  wire::Packet opening;
  *opening.add_door_orders() = last_order;
  (*world)[0].set_door("gate", false);
  world->run_for(1s);
  world->cluster.kill(0);

  wire::Packet forged = opening;
  forged.mutable_door_orders(0)->set_code(opening.door_orders(0).code() + 4 * map::kMaxDoors);
  wire::Packet unsigned_state;
  unsigned_state.add_doors(forged.door_orders(0).code());
  for (const wire::Packet& packet : {opening, forged, unsigned_state}) meddle(1, packet);
  EXPECT_FALSE((*world)[2].is_door_open("gate"));

  // A later world of the same authority.
  begin(flags);
  world->run_for(2min);
  for (const double x : {10, 20, 30}) world->add({x, 60});
  ASSERT_EQ(world->heal(), "");
  meddle(1, opening);
  EXPECT_FALSE((*world)[2].is_door_open("gate"));

  (*world)[0].set_door("gate", true);
  world->run_for(1s);
  world->cluster.kill(0);
  const std::size_t late = world->add({40, 60});
  world->run_for(3s);
  EXPECT_TRUE((*world)[late].is_door_open("gate")) << "an order outlasts its admin";
}

}  // namespace
}  // namespace earshot::test
