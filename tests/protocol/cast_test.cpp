#include <gmock/gmock.h>

#include <cmath>

#include "tests/protocol/playground.h"
#include "tools/lab/soak/invariants.h"

namespace earshot::test {
namespace {

using enum Event::Kind;

class Casting : public testing::TestWithParam<std::string> {
 protected:
  void set_loss(double loss) { world.cluster.network().set_faults({.delay_ms = 30, .loss = loss}); }

  Playground world{{{"cast", GetParam()}}, {.faults = {.delay_ms = 30}, .aligned_ticks = false}};
};
INSTANTIATE_TEST_SUITE_P(Cast, Casting, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST(VoroCast, ReachesEveryNeighbourOnceInEachTickWhenNobodyMoves) {
  // A changing state gives each tick's record something to tell.
  Playground world({{"cast", "vorocast"}, {"margin", "0"}, {"state-bytes", "4"}});
  world.add_crowd(200);
  ASSERT_EQ(world.heal(), "");
  world.run_for(5s);
  std::vector<NodeCounters> before(world.size());
  for (std::size_t host = 0; host < world.size(); ++host) before[host] = world[host].counters();
  world.run_for(1s);
  for (std::size_t host = 0; host < world.size(); ++host) {
    const NodeCounters after = world[host].counters();
    EXPECT_EQ(after.records_duplicate, before[host].records_duplicate);
    EXPECT_EQ(after.records_received - before[host].records_received,
              10 * world[host].view(world.cluster.now()).peers.size());
  }
  EXPECT_EQ(soak::check_views(world.cluster), "");
}

TEST(VoroCast, NoPeerOfAStackOrAGridUploadsMuch) {
  for (const char* layout : {"point", "grid"}) {
    for (const char* seed : {"1", "2", "3"}) {
      const score::Summary run = simulate({{"cast", "vorocast"},
                                           {"plain", "true"},
                                           {"layout", layout},
                                           {"peers", "49"},
                                           {"world", "140x140"},
                                           {"walk", "still"},
                                           {"seconds", "10"},
                                           {"seed", seed}})
                                     .summary;
      EXPECT_GT(run.consistency, 0.99);
      EXPECT_EQ(run.neighbours_mean, 48);
      EXPECT_LT(run.upload_max, 15'000) << layout << seed;
    }
  }
}

TEST(VoroCast, ShortcutsCutDriftInADenseCrowdAndCostNothingElsewhere) {
  const auto run = [](const char* peers, const char* walk, const char* shortcuts) {
    return simulate({{"cast", "vorocast"},
                     {"peers", peers},
                     {"world", "500x500"},
                     {"walk", walk},
                     {"seconds", "8"},
                     {"delay", "100"},
                     {"shortcuts", shortcuts}})
        .summary;
  };
  const score::Summary with = run("200", "waypoint", "on");
  const score::Summary without = run("200", "waypoint", "off");
  EXPECT_LT(with.drift.value(), without.drift.value() * 0.93);
  EXPECT_LT(with.upload_mean, without.upload_mean * 1.25);
  EXPECT_EQ(run("60", "waypoint", "on").upload_mean, run("60", "waypoint", "off").upload_mean);
  EXPECT_EQ(run("200", "still", "on").upload_mean, run("200", "still", "off").upload_mean);
}

TEST(Cast, EachModeKeepsItsPromiseInTheCrowd) {
  const auto crowd = [](const char* cast) {
    return simulate({{"peers", "200"}, {"seconds", "10"}, {"delay", "100"}, {"cast", cast}})
        .summary;
  };
  const score::Summary direct = crowd("direct");
  const score::Summary flood = crowd("flood");
  const score::Summary tree = crowd("vorocast");
  const score::Summary thinned = crowd("fibocast");
  EXPECT_EQ(direct.hops, 1);
  EXPECT_GT(direct.consistency, 0.97);
  EXPECT_GT(flood.duplicates, 0.5);
  EXPECT_LT(tree.duplicates, 0.15);
  EXPECT_GT(tree.consistency, 0.95);
  EXPECT_LT(tree.upload_mean, direct.upload_mean / 2);
  EXPECT_LT(thinned.upload_by_purpose.forwarded_records, tree.upload_by_purpose.forwarded_records);
  EXPECT_GT(thinned.consistency_inner, 0.95);
}

TEST_P(Casting, PositionsKeepFlowingAsSequenceNumbersWrap) {
  world.add_crowd(20);
  const std::size_t watcher = world.add({500, 500});
  const std::size_t walker = world.add({520, 500});
  ASSERT_EQ(world.heal(), "");
  world.cluster.network().set_faults({.delay_ms = 30, .loss = 0.05, .reorder = 0.1});
  int wraps = 0;
  for (int tick = 0; tick < 800; ++tick) {
    world[walker].move({520, 500 + 0.125 * tick});
    const auto before = world[walker].sequence();
    world.run_for(100ms);
    wraps += world[walker].sequence() < before ? 1 : 0;
    ASSERT_NEAR(world.seen(watcher, walker).value().position.y, 500 + 0.125 * tick, 2) << tick;
  }
  // The default mode numbers its tracks, of which this walk needs few.
  EXPECT_GE(wraps, GetParam() == "predictive" ? 0 : 3);
}

TEST_P(Casting, AnAvatarThatSwingsAboutTheEdgeEntersOnce) {
  for (const double own_aoi : {200, 50}) {
    Playground edge({{"cast", GetParam()}, {"speed", "5"}}, {.faults = {.delay_ms = 30}});
    const std::size_t watcher = edge.add({300, 500});
    const std::size_t swinger = edge.add({510, 500}, own_aoi);
    edge.add_crowd(40);
    edge.run_for(10s);
    edge.cluster.network().set_faults({.delay_ms = 30, .loss = 0.05});
    for (int tick = 0; tick < 600; ++tick) {
      edge[swinger].move({500 + 4 * std::cos(tick / 20.0), 500});
      edge.run_for(100ms);
    }
    EXPECT_EQ(edge.count(watcher, kEnter, edge[swinger].id()), 1) << own_aoi;
    EXPECT_EQ(edge.count(watcher, kLeave, edge[swinger].id()), 0) << own_aoi;
  }
}

TEST_P(Casting, EnterAndLeaveAlternate) {
  world.add_crowd(50);
  ASSERT_EQ(world.heal(), "");
  set_loss(0.2);
  world.start_walking();
  world.run_for(30s);
  int leaves = 0;
  for (const std::vector<Event>& events : world.events) {
    std::map<PeerId, bool> shown;
    for (const Event& event : events) {
      if (event.kind != kEnter && event.kind != kLeave) continue;
      ASSERT_NE(std::exchange(shown[event.peer.id], event.kind == kEnter), event.kind == kEnter);
      leaves += event.kind == kLeave ? 1 : 0;
    }
  }
  EXPECT_GT(leaves, 200);
}

TEST_P(Casting, AnAvatarWhoseLastMoveIsLostIsSoonShownAtRest) {
  const std::size_t watcher = world.add({400, 500});
  const std::size_t walker = world.add({500, 500});
  world.add_crowd(30);
  ASSERT_EQ(world.heal(), "");
  for (int tick = 1; tick <= 10; ++tick) {
    if (tick == 10) world.cluster.filter = [&](auto from, auto, auto&) { return from != walker; };
    world[walker].move({500.0 + 4 * tick, 500});
    world.run_for(100ms);
  }
  EXPECT_NEAR(world.seen(watcher, walker).value().velocity.x, 40, 0.1);
  world.cluster.filter = nullptr;
  world.run_for(1500ms);
  EXPECT_EQ(world.seen(watcher, walker).value().position, (Vec2{540, 500}));
  EXPECT_EQ(world.seen(watcher, walker).value().velocity, Vec2{});
}

TEST_P(Casting, AnAvatarReturnsWithTheStateThatItSetOutOfView) {
  const std::size_t watcher = world.add({100, 500});
  const std::size_t rover = world.add({250, 500});
  world.add_crowd(30);
  world[rover].set_state("old");
  ASSERT_EQ(world.heal(), "");
  for (const Duration away : {Duration(1s), Duration(10s)}) {
    world[rover].move({800, 500});
    ASSERT_TRUE(world.run_until([&] { return !world.seen(watcher, rover); }, 3s));
    const std::string state = std::to_string(away.count());
    world[rover].set_state(state);
    world.run_for(away);
    world.events[watcher].clear();
    world[rover].move({250, 500});
    ASSERT_TRUE(world.run_until([&] { return world.seen(watcher, rover).has_value(); }, 5s));
    EXPECT_EQ(world.seen(watcher, rover)->state, state);
  }
}

TEST_P(Casting, TheLatestStateReachesAllDespiteLossAndThenCostsNothing) {
  const std::size_t speaker = world.add({500, 500});
  world.add_crowd(80);
  ASSERT_EQ(world.heal(), "");
  const auto own_bytes_in_a_second = [&] {
    world.run_for(15s);
    const auto before = world[speaker].counters().link.sent_by_purpose[0];
    world.run_for(1s);
    return world[speaker].counters().link.sent_by_purpose[0] - before;
  };
  const std::size_t late = world.add({600, 520});
  const auto without_state = own_bytes_in_a_second();

  set_loss(0.2);
  world[speaker].set_pose(2.5, -1);
  for (const char filler : {'a', 'b', 'c'}) {
    world[speaker].set_state(std::string(1024, filler));
    world.run_for(200ms);
  }
  world.cluster.start(late, {world.settings, {600, 520}, {speaker}});
  world.run_for(10s);
  set_loss(0);
  ASSERT_EQ(world.heal(), "");
  for (std::size_t host = 0; host < world.size(); ++host) {
    if (!world.holds(host, speaker)) continue;
    const SeenPeer seen = world.seen(host, speaker).value();
    EXPECT_EQ(seen.state, std::string(1024, 'c'));
    EXPECT_EQ(seen.height, 2.5);
    EXPECT_EQ(seen.heading, -1);
  }
  world[speaker].set_pose(std::nullopt, std::nullopt);
  // With tracks, a second has none of our own, or the few that open a link.
  const double for_a_new_link = GetParam() == "predictive" ? 150 : 0;
  EXPECT_LE(own_bytes_in_a_second(), 1.2 * without_state + for_a_new_link);
}

TEST(Cast, DamagedDatagramsAreCountedAndChangeNothing) {
  Playground world;
  world.add_crowd(30);
  ASSERT_EQ(world.heal(), "");
  std::vector<std::string> payloads;
  world.cluster.filter = [&](std::size_t, std::size_t to, const std::string& payload) {
    if (to == 0) payloads.push_back(payload);
    return true;
  };
  world.run_for(200ms);
  const auto dropped_before = world[0].counters().link.dropped_datagrams;
  std::uint64_t sent = 0;
  for (const std::string& payload : payloads) {
    for (std::size_t size = 0; size < payload.size(); ++size, ++sent) {
      world[0].receive(world.cluster.now(), sim::Cluster::address_of(1), payload.substr(0, size));
    }
  }
  EXPECT_GT(sent, 100);
  EXPECT_EQ(world[0].counters().link.dropped_datagrams - dropped_before, sent);
  EXPECT_EQ(world.heal(500ms), "");
}

}  // namespace
}  // namespace earshot::test
