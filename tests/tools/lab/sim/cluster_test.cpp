#include "tools/lab/sim/cluster.h"

#include <gmock/gmock.h>

#include <set>
#include <tuple>

namespace earshot::sim {
namespace {

using namespace std::chrono_literals;
using Sent = std::tuple<Time, std::size_t, std::size_t, std::string>;

void start_row(Cluster& cluster, const Settings& settings, std::size_t peers) {
  cluster.start(0, {settings, {100, 100}});
  for (std::size_t host = 1; host < peers; ++host) {
    cluster.start(host, {settings, {100 + 20 * static_cast<double>(host), 110}, {0}});
  }
}

std::vector<Sent> traffic(const Settings& settings, const Cluster::Config& config) {
  Cluster cluster(config);
  std::vector<Sent> sent;
  cluster.filter = [&](std::size_t from, std::size_t to, const std::string& payload) {
    sent.emplace_back(cluster.now(), from, to, payload);
    return true;
  };
  start_row(cluster, settings, 5);
  cluster.run_for(3s);
  return sent;
}

TEST(Cluster, SendsBetweenTicksOnlyForPeersThatWakeOnArrival) {
  const auto between_ticks = [](Wake wake) {
    return std::ranges::count_if(
        traffic({.wake = wake}, {.faults = {.delay_ms = 7}}),
        [](const Sent& one) { return std::get<Time>(one).time_since_epoch() % 100ms != 0ms; });
  };
  EXPECT_EQ(between_ticks(Wake::kTick), 0);
  EXPECT_GT(between_ticks(Wake::kArrival), 0);
}

TEST(Cluster, RepeatsFromItsSeed) {
  const auto run = [](std::uint64_t seed) {
    return traffic({.state_bytes = 8}, {.seed = seed,
                                        .faults = {.delay_ms = 7, .jitter_ms = 5, .loss = 0.1},
                                        .aligned_ticks = false});
  };
  EXPECT_TRUE(run(1) == run(1));
  EXPECT_FALSE(run(1) == run(2));
}

TEST(Cluster, CallsItsHooksOncePerTickHoweverOftenAPeerWakes) {
  Cluster cluster({.faults = {.delay_ms = 7}});
  std::uint64_t before = 0;
  std::uint64_t after = 0;
  cluster.before_tick = [&](std::size_t host, Node&) { before += host == 0 ? 1 : 0; };
  cluster.after_tick = [&](std::size_t host, Node&) { after += host == 0 ? 1 : 0; };
  start_row(cluster, {}, 3);
  cluster.run_for(2s);
  EXPECT_EQ(before, 20);
  EXPECT_EQ(after, 20);
}

TEST(Cluster, SkipsTheTicksOfAPauseAndKeepsThePhase) {
  Cluster cluster({});
  const Node& node = cluster.start(0, {});
  cluster.set_paused(0, true);
  cluster.run_for(1030ms);
  EXPECT_EQ(node.counters().ticks, 0);
  cluster.set_paused(0, false);
  cluster.run_for(10ms);
  EXPECT_EQ(node.counters().ticks, 1);
  EXPECT_EQ(node.next_tick(), Time(1100ms));
}

TEST(Cluster, EmulatesStateForThoseThatAskForIt) {
  Cluster cluster({});
  start_row(cluster, {.state_bytes = 8}, 2);
  std::set<std::string> states;
  cluster.after_tick = [&](std::size_t host, Node& node) {
    for (const SeenPeer& seen : node.view(cluster.now()).peers) {
      if (host == 0) states.insert(seen.state);
    }
  };
  cluster.run_for(5s);
  EXPECT_GT(states.size(), 5);
  EXPECT_THAT(states, testing::Each(testing::SizeIs(8)));
}

}  // namespace
}  // namespace earshot::sim
