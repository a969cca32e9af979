#include <gmock/gmock.h>

#include "common/settings/setting_table.h"
#include "tests/protocol/playground.h"
#include "tools/lab/soak/invariants.h"

namespace earshot::test {
namespace {

TEST(Joining, APeerThatNamesNoAoiGetsTheFirstPeers) {
  Playground world({{"world", "3200x1800"}, {"aoi", "640"}, {"max-aoi", "900"}});
  world.add({100, 100});
  Settings narrow;
  set_setting(narrow, "aoi", "50");
  const Node& picky = world.cluster.start(1, {narrow, {110, 100}, {0}});
  const Node& plain = world.cluster.start(2, {Settings{}, {120, 100}, {1}});
  world.events.resize(3);
  ASSERT_EQ(world.heal(), "");
  EXPECT_EQ(picky.settings().aoi, 50);
  EXPECT_EQ(plain.settings().aoi, 640);
}

TEST(Joining, PeersThatShareOneListOfThemAllFormOneWorld) {
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    sim::Cluster cluster(
        {.seed = seed, .faults = {.delay_ms = 40, .loss = 0.05}, .aligned_ticks = false});
    Random random(seed);
    for (std::size_t host = 0; host < 5; ++host) {
      // Two worlds with these settings could never merge.
      Settings settings;
      set_setting(settings, "speed", std::to_string(10 + host));
      cluster.start(
          host, {settings, {random.between(0, 1000), random.between(0, 1000)}, {0, 1, 2, 3, 4, 5}});
      cluster.run_for(from_seconds(seed % 3 == 0 ? 0 : random.between(0, 2.5)));
    }
    EXPECT_EQ(soak::run_until_healed(cluster, 15s), "") << seed;
  }
}

TEST(Joining, APeerThatIsNotOnItsOwnListStartsNoWorld) {
  sim::Cluster cluster({});
  cluster.start(0, {Settings{}, {1, 1}, {1}});
  cluster.start(1, {Settings{}, {2, 2}, {2}});
  cluster.run_for(30s);
  EXPECT_FALSE(cluster.node(0)->knows_world() || cluster.node(1)->knows_world());
}

// The medians of the times until a joiner is in the world, and until it sees nine in ten.
std::pair<Duration, Duration> time_to_join(const std::string& cast, bool is_plain) {
  Playground world({{"cast", cast}, {"world", "600x600"}},
                   {.faults = {.delay_ms = 100}, .aligned_ticks = false, .is_plain = is_plain});
  world.add_crowd(60);
  EXPECT_EQ(world.heal(), "");
  std::vector<Duration> joined;
  std::vector<Duration> complete;
  for (int count = 0; count < 15; ++count) {
    const Time start = world.cluster.now();
    const std::size_t host =
        world.add({world.random.between(0, 600), world.random.between(0, 600)});
    const auto sees_most = [&] {
      int balance = 0;
      for (std::size_t other = 0; other < host; ++other)
        balance += !world.holds(host, other) ? 0 : world.seen(host, other) ? 1 : -9;
      return balance >= 0;
    };
    while (world.cluster.now() - start < 5s &&
           (std::ssize(joined) == count || std::ssize(complete) == count)) {
      world.run_for(10ms);
      if (std::ssize(joined) == count && world[host].status() == Node::Status::kJoined)
        joined.push_back(world.cluster.now() - start);
      if (std::ssize(complete) == count && sees_most())
        complete.push_back(world.cluster.now() - start);
    }
  }
  std::ranges::sort(joined);
  std::ranges::sort(complete);
  return {joined.at(7), complete.at(7)};
}

TEST(Joining, TakesAtMostOneMoreRoundTripThanWithoutEncryption) {
  const auto [joined, complete] = time_to_join("predictive", false);
  const auto [plain_joined, plain_complete] = time_to_join("predictive", true);
  EXPECT_LE(joined, plain_joined + 200ms);
  EXPECT_LE(complete, plain_complete + 200ms);
}

class Namesakes : public testing::TestWithParam<std::string> {
 protected:
  Node& start(std::size_t host, Vec2 place) {
    world.events.resize(std::max(world.size(), host + 1));
    return world.cluster.start(host, {world.settings, place, {0}, keys::Key{77}});
  }

  Playground world{{{"cast", GetParam()}, {"aoi", "80"}}, {.faults = {.delay_ms = 30}}};
};
INSTANTIATE_TEST_SUITE_P(EachCast, Namesakes, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(Namesakes, FindOutAcrossTheWorldButARestartIsNone) {
  world.add_crowd(60);
  world.start_walking();
  start(60, {50, 50});
  world.run_for(10s);
  const Node& first = start(60, {50, 50});
  world.run_for(30s);
  EXPECT_FALSE(first.reach().has_namesake);

  const Node& second = start(61, {950, 950});
  EXPECT_TRUE(world.run_until([&] { return first.reach().has_namesake; }, 25s));
  EXPECT_FALSE(second.reach().has_namesake);
}

}  // namespace
}  // namespace earshot::test
