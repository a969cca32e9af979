#include <gmock/gmock.h>

#include "peer/node/bootstrap.h"
#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

TEST(Encryption, CostsAtMost24BytesADatagramAndAWorldKeyNextToNothing) {
  const auto run = [](const sim::Cluster::Config& config) {
    Playground world({}, config);
    world.add_crowd(30);
    EXPECT_EQ(world.heal(), "");
    world.start_walking();
    world.run_for(20s);
    const net::Counters sent = world[7].counters().link;
    return static_cast<double>(sent.sent_bytes) / static_cast<double>(sent.sent_datagrams);
  };
  const double usual = run({});
  EXPECT_THAT(usual - run({.is_plain = true}), testing::AllOf(testing::Gt(14), testing::Le(24)));
  EXPECT_NEAR(run({.keys = {{1}}}), usual, 4);
}

TEST(OverloadedUplinks, GiveUpFarUpdatesAndKeepNearOnes) {
  const SettingTexts flags{{"cast", "vorocast"},  {"peers", "80"}, {"world", "630x630"},
                           {"state-bytes", "64"}, {"delay", "30"}, {"seconds", "40"}};
  SettingTexts limited = flags;
  limited.emplace_back("link-rate", "18000");
  EXPECT_GT(simulate(flags).summary.upload_mean, 20000);
  const std::vector<score::Second> seconds = simulate(limited).seconds;
  double inner = 0;
  for (const score::Second& second : std::span(seconds).last(10)) {
    EXPECT_LT(second.upload_mean, 16000);
    inner += second.consistency_inner.value() / 10;
  }
  EXPECT_GT(inner, 0.87);  // Seeds give 0.88 to 0.90.
}

TEST(PoorLinks, AreNotTakenForAFullUplink) {
  Playground world({}, {.faults = {.delay_ms = 80, .jitter_ms = 40, .loss = 0.05}});
  world.add_crowd(40);
  world.start_walking();
  double most = 0;
  world.after_tick = [&](std::size_t, Node& node) { most = std::max(most, node.reach().backoff); };
  world.run_for(40s);
  EXPECT_EQ(most, 0);
}

TEST(AForgedPacket, GetsThreeTimesItsBytesEverAndWhomItNamesGetsNothing) {
  Playground world({}, {.is_plain = true});  // Else it would not even be read.
  world.add({100, 100});
  world.cluster.start(9, {world.settings, {1, 1}});
  world.cluster.kill(9);
  std::array<std::size_t, 10> bytes{};
  world.cluster.filter = [&](std::size_t, std::size_t to, const std::string& payload) {
    bytes.at(to) += payload.size() + 28;
    return false;
  };
  world.run_for(1s);

  wire::Packet packet;
  packet.set_beacon(1 << 20);
  packet.set_spare(sim::Cluster::address_of(6).pack());
  packet.add_lookups()->set_seeker(7);
  packet.mutable_lookups(0)->set_address(sim::Cluster::address_of(7).pack());
  const net::LocalPeer forger{.world = world_digest(world.settings)};
  const std::string forged = net::Framer(forger).write_clear(
      {.sender = net::Tag{5}}, packet.SerializeAsString(), net::Tag{world[0].audience().own_tag});
  world[0].receive(world.cluster.now(), sim::Cluster::address_of(5), forged);
  world.run_for(600s);
  EXPECT_GT(bytes[5], 0);
  EXPECT_LE(bytes[5], 3 * (forged.size() + 28));
  EXPECT_EQ(bytes[6] + bytes[7], 0);
}

TEST(ADeadAddress, ThatWasOnlyHeardOfGetsAtMost4KbEver) {
  Playground world;
  world.add_crowd(2);
  ASSERT_EQ(world.heal(), "");
  // It proves itself to the first peer only, which introduces it to the second.
  const std::size_t mute = world.size();
  std::size_t bytes = 0;
  world.cluster.filter = [&](std::size_t from, std::size_t to, const std::string& payload) {
    if (from == 1 && to == mute) bytes += payload.size() + 28;
    return from + to != 1 + mute;
  };
  world.add({500, 500});
  world.run_for(10s);
  EXPECT_TRUE(world[1].view(world.cluster.now()).links.size() == 2 &&
              world[1].counters().relayed_links == 1)
      << "the first peer relays";
  world.cluster.kill(mute);
  world.run_for(600s);
  EXPECT_GT(bytes, 0);
  EXPECT_LE(bytes, 4096);
}

}  // namespace
}  // namespace earshot::test
