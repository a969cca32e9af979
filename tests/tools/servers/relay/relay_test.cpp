#include <gmock/gmock.h>

#include "common/settings/setting_table.h"
#include "tests/tools/servers/relay/internet.h"

namespace earshot::test {
namespace {

using enum Internet::Router;
using testing::ElementsAre;
using testing::HasSubstr;

NodeConfig browser() { return {.ways = {.has_udp = false, .has_streams = true}}; }
NodeConfig one_socket() { return {.ways = {.has_streams = true}}; }

class Relayed : public testing::Test {
 protected:
  [[nodiscard]] bool settles(Duration limit = 10s) {
    return net.run_until([&] { return net.all_see_each_other(); }, limit);
  }
  [[nodiscard]] bool uses(std::size_t player, std::size_t relay) const {
    return net[player].reach().relay.ends_with(net.hosts[relay].address.text());
  }
  [[nodiscard]] std::uint64_t passed_on(std::size_t host) const {
    return net.hosts[host].relay ? net.hosts[host].relay->transport().counters().relayed_datagrams
                                 : net[host].counters().link.relayed_datagrams;
  }
  [[nodiscard]] std::set<net::Address> addressees_of(std::size_t host) const {
    std::set<net::Address> all;
    for (const auto& [address, count] : net.hosts[host].sent_to) all.insert(address);
    return all;
  }

  Internet net;
};

TEST_F(Relayed, TheFirstToComeStartsTheWorldWithTheRelaysSettings) {
  relay::Config config;
  set_setting(config.settings, "world", "700x600");
  const std::size_t first = net.add_player(kStrict, {net.add_relay({}, config)});
  ASSERT_TRUE(settles(1s));
  EXPECT_EQ(net[first].settings().world, (Vec2{700, 600}));
  net[first].set_shared("motto", "hello");
  const std::size_t second = net.add_player(kStrict, {0});
  ASSERT_TRUE(net.run_until([&] { return net[second].status() == Node::Status::kJoined; }, 2s));
  EXPECT_EQ(net[second].view(net.now).shared.size(), 1);
  ASSERT_TRUE(settles());
  EXPECT_EQ(net[first].view(net.now).links.size(), 1) << "the relay is nobody's neighbour";
}

TEST_F(Relayed, AWorldThatHasDiedIsStartedAgain) {
  net.hosts[net.add_player(kLenient, {net.add_relay()})].delay = 20ms;
  ASSERT_TRUE(settles());
  net.hosts[1].node.reset();
  net.add_player(kLenient, {0});
  EXPECT_TRUE(settles(7s));
}

TEST_F(Relayed, ThoseWhoComeAtOnceToTwoRelaysMakeOneWorld) {
  net.add_relay({net.add_relay()});
  net.run_for(3s);
  for (std::size_t i = 0; i < 12; ++i)
    net.add_player(kStrict, {i % 2}, i % 3 == 0 ? browser() : one_socket());
  EXPECT_TRUE(settles(5s));
}

TEST_F(Relayed, ABrowserAndAPlayerTalkAndKeepOneClock) {
  net.add_relay();
  const std::size_t native = net.add_player(kNone, {0});
  net.run_for(20s);
  const std::size_t page = net.add_player(kNone, {0}, browser());
  ASSERT_TRUE(settles(3s));
  std::string largest(65536, ' ');
  Random noise(1);
  for (char& byte : largest) byte = static_cast<char>(noise.next());
  net[page].say({.data = largest, .reliable = true});
  net[native].say({.data = "hello", .reliable = true, .to = net[page].id()});
  net.run_for(4s);
  EXPECT_TRUE(net.heard(native) == std::vector{largest});
  EXPECT_THAT(net.heard(page), ElementsAre("hello"));
  EXPECT_LT(abs(net[page].clock(net.now).time - net[native].clock(net.now).time), 10ms);
  EXPECT_THAT(addressees_of(page),
              testing::Each(testing::Property(&net::Address::is_stream, true)));
}

TEST_F(Relayed, APlayerFallsBackOnAWebSocketWhileUdpIsBlocked) {
  const std::size_t other = net.add_player(kLenient, {net.add_relay()});
  const std::size_t player = net.add_player(kLenient, {0});
  for (int round = 0; round < 2; ++round) {
    net.hosts[player].drops_udp = true;
    ASSERT_TRUE(net.run_until([&] { return net[player].reach().relay.starts_with("ws://"); }, 5s));
    net.run_for(3s);
    ASSERT_TRUE(net.all_see_each_other());
    net.hosts[player].drops_udp = false;
    ASSERT_TRUE(net.run_until(
        [&] { return net.is_direct(player, other) && net.is_direct(other, player); }, 10s));
    EXPECT_EQ(net[player].reach().relay, net.hosts[0].address.text());
  }
}

TEST_F(Relayed, ARelayOnlyPlayerShowsItsAddressToNoPlayerAndNoStrangersRelay) {
  net.add_relay();
  const std::size_t strangers = net.add_relay({0});
  net.hosts[strangers].delay = 0ms;
  net.hosts[0].delay = 40ms;
  for (const auto router : {kNone, kLenient, kStrict}) net.add_player(router, {strangers});
  NodeConfig config = Internet::usual();
  config.ways.is_relay_only = true;
  const std::size_t hidden = net.add_player(kNone, {0}, config);
  ASSERT_TRUE(settles());
  net.add_player(kLenient, {strangers});
  net.run_for(70s);
  EXPECT_TRUE(net.all_see_each_other());
  EXPECT_THAT(addressees_of(hidden), ElementsAre(net.hosts[0].address));
  for (std::size_t host = 1; host < net.hosts.size(); ++host)
    EXPECT_FALSE(addressees_of(host).contains(net.hosts[hidden].address)) << host;
}

TEST_F(Relayed, ARelayOnlyPlayerRefusesAWorldWithoutARelay) {
  NodeConfig config = Internet::usual();
  config.ways.is_relay_only = true;
  const std::size_t hidden = net.add_player(kNone, {net.add_player(kNone, {})}, config);
  net.run_for(1s);
  EXPECT_THAT(net[hidden].refusal(), HasSubstr("--relay-only needs an earshot relay"));
}

TEST_F(Relayed, PlayersMoveToTheNearerRelayUntilItIsLoaded) {
  const std::size_t distant = net.add_relay();
  const std::size_t close = net.add_relay({distant}, {.capacity = 6});
  net.hosts[distant].delay = 45ms;
  const std::size_t first = net.add_player(kStrict, {distant}, one_socket());
  ASSERT_TRUE(net.run_until([&] { return uses(first, close); }, 10s));
  for (int i = 0; i < 11; ++i) net.add_player(kStrict, {close}, one_socket());
  net.run_for(30s);
  EXPECT_THAT(net.hosts[close].relay->clients().homes(),
              testing::AllOf(testing::Ge(4), testing::Le(6)));
  EXPECT_TRUE(net.all_see_each_other());
}

TEST_F(Relayed, TheClientsOfADeadRelayAreSoonBackAndLoseNoMessage) {
  net.hosts[net.add_relay({net.add_relay()})].delay = 30ms;
  net.loss = 0.02;
  for (int i = 0; i < 8; ++i) net.add_player(kStrict, {0}, i % 2 == 0 ? browser() : one_socket());
  ASSERT_TRUE(settles());
  net.run_for(5s);
  ASSERT_TRUE(uses(2, 0) && uses(3, 0));
  std::vector<std::string> said;
  for (int step = 0; step < 30; ++step) {
    if (step == 5) net.hosts[0].relay.reset();
    net[2].say({.data = said.emplace_back(std::to_string(step)), .reliable = true});
    net.run_for(100ms);
  }
  EXPECT_TRUE(net.all_see_each_other());
  net.run_for(2s);
  for (std::size_t player = 3; player < net.hosts.size(); ++player) {
    EXPECT_TRUE(uses(player, 1));
    EXPECT_EQ(net.heard(player), said) << player;
  }
}

TEST_F(Relayed, ARelayMayDieJustAfterItsSuccessorHasCome) {
  std::size_t old = net.add_relay();
  for (int i = 0; i < 12; ++i) {
    net.add_player(kNone, {old}, i % 2 == 0 ? browser() : one_socket());
    net.run_for(130ms);
  }
  for (int round = 0; round < 4; ++round) {
    ASSERT_TRUE(settles());
    net.run_for(5s + round * 370ms);
    const std::size_t successor = net.add_relay({old});
    net.run_for(500ms);
    net.hosts[std::exchange(old, successor)].relay.reset();
    net.run_for(5s);
    for (std::size_t player = 1; player <= 12; ++player)
      ASSERT_TRUE(uses(player, successor)) << "round " << round << ", player " << player;
  }
}

TEST_F(Relayed, TheOnlyRelayMayRestart) {
  net.add_relay();
  for (int i = 0; i < 6; ++i) net.add_player(kStrict, {0}, i % 2 == 0 ? browser() : one_socket());
  ASSERT_TRUE(settles());
  net.hosts[0].relay.reset();
  net.run_for(20s);
  net.restart_relay(0);
  ASSERT_TRUE(settles(5s));
  net.run_for(3s);
  const std::size_t late = net.add_player(kLenient, {0});
  ASSERT_TRUE(net.run_until([&] { return net[late].knows_world(); }, 1s));
  EXPECT_LT(abs(net[late].clock(net.now).time - net[1].clock(net.now).time), 100ms);
}

TEST_F(Relayed, APlayerLeavesTheWorkToARelayThatComesLater) {
  const std::size_t host = net.add_player(kNone, {});
  for (int i = 0; i < 5; ++i) net.add_player(kStrict, {host}, one_socket());
  ASSERT_TRUE(settles());
  ASSERT_GT(passed_on(host), 0);
  const std::size_t relay = net.add_relay({host});
  net.run_for(5s);
  const std::uint64_t before = passed_on(host);
  net.add_player(kNone, {relay}, browser());
  net.run_for(10s);
  EXPECT_LT(passed_on(host) - before, passed_on(relay) / 100);
  EXPECT_TRUE(net.all_see_each_other());
}

TEST_F(Relayed, APlayerPassesOnNoMoreThanItsBudget) {
  for (const double budget : {0.0, 2000.0}) {
    const std::size_t host = net.add_player(kNone, {}, {.ways = {.relay_budget = budget}});
    for (int i = 0; i < 8; ++i) net.add_player(kStrict, {host}, one_socket());
    net.run_for(20s);
    // No envelope is smaller.
    EXPECT_LE(static_cast<double>(passed_on(host)) * 90, budget * 21);
    EXPECT_EQ(passed_on(host) > 0, budget > 0);
  }
}

TEST_F(Relayed, OnlyHoldersOfTheKeyGetAnAnswer) {
  net.add_relay({}, {.keys = {{1}}});
  NodeConfig member = browser();
  member.keys = {{1}};
  const std::size_t stranger = net.add_player(kNone, {0});
  net.run_for(5s);
  EXPECT_TRUE(net.hosts[0].sent_to.empty());
  net.hosts[stranger].node.reset();
  net.add_player(kNone, {0}, member);
  EXPECT_TRUE(settles());
}

class RelayedWithTickets : public Relayed {
 protected:
  template <typename Config>
  [[nodiscard]] Config admitted(Config config, identity::Role role = identity::Role::kPlayer) {
    config.player = Internet::key_from(++issued);
    identity::Ticket ticket{.player = identity::SigningKey(config.player).public_key(),
                            .issued = Internet::kWallTime,
                            .expires = Internet::kWallTime + 1h};
    ticket.role = role;
    ticket.sign(authority);
    config.ticket = ticket;
    return config;
  }

  identity::SigningKey authority{Internet::key_from(0)};
  std::uint64_t issued = 0;
};

TEST_F(RelayedWithTickets, OnlyAServerIsTakenForARelay) {
  net.add_relay({}, admitted(relay::Config{}, identity::Role::kServer));
  net.add_relay({0}, admitted(relay::Config{}, identity::Role::kServer));
  net.add_relay({0}, admitted(relay::Config{}));
  const std::size_t player = net.add_player(kStrict, {0}, admitted(Internet::usual()));
  const std::size_t stranger = net.add_player(kStrict, {0});
  net.run_for(10s);
  EXPECT_EQ(net[player].reach().live_relays, 2);
  EXPECT_THAT(net[stranger].refusal(), HasSubstr("needs a ticket"));
}

TEST_F(RelayedWithTickets, ABanPassesThroughTheRelay) {
  net.add_relay({}, admitted(relay::Config{}, identity::Role::kServer));
  const NodeConfig cheat = admitted(browser());
  identity::Ban ban{identity::id_of(cheat.ticket.value().player), Internet::kWallTime + 1s,
                    Internet::kWallTime + 2h};
  ban.sign(authority);
  NodeConfig knowing = admitted(browser());
  knowing.bans = {ban};
  const std::size_t first = net.add_player(kNone, {0}, knowing);
  net.run_for(3s);
  net.hosts[first].node.reset();
  const std::size_t banned = net.add_player(kNone, {0}, cheat);
  net.run_for(3s);
  EXPECT_THAT(net[banned].refusal(), HasSubstr("banned"));
}

TEST(RelayClients, GetTheirRateAndAQuarterOfItForOneReceiver) {
  relay::Clients clients(1e6);
  const auto passed = [&](net::Tag client, auto receiver_of) {
    double bytes = 0;
    for (std::uint32_t step = 0; step < 100'000; ++step) {
      if (clients.charge(client, 900, Time{1h} + step * 100us, net::Tag{receiver_of(step)}))
        bytes += 1000;
    }
    return bytes;
  };
  EXPECT_NEAR(passed(net::Tag{1}, [](std::uint32_t step) { return step; }), 11e6, 1e4);
  EXPECT_NEAR(passed(net::Tag{2}, [](std::uint32_t) { return 7U; }), 11e6 / 4, 1e4);
}

}  // namespace
}  // namespace earshot::test
