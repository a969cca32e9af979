#include <gmock/gmock.h>

#include <utility>

#include "tests/protocol/playground.h"
#include "tools/lab/soak/invariants.h"

namespace earshot::test {
namespace {

using enum Event::Kind;

class InEveryMode : public testing::TestWithParam<std::string> {
 protected:
  Playground world{{{"cast", GetParam()}}, {.faults = {.delay_ms = 30}, .aligned_ticks = false}};
};
INSTANTIATE_TEST_SUITE_P(Overlay, InEveryMode, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(InEveryMode, DegenerateLayoutsLinkUpAndNobodyIsNudged) {
  const double step = world.settings.precision;
  const std::vector<std::function<Vec2(int)>> layouts{
      [](int) {
        return Vec2{500, 500};
      },
      [](int i) {
        return Vec2{20.0 * i, 300};
      },
      [&](int i) {
        return Vec2{20.0 * i, 300 + (i % 7 == 0 ? step : 0)};
      },
      [](int i) {
        return Vec2{100.0 * (i % 7), 100 * std::floor(i / 7.0)};
      },
      [](int i) {
        return i % 2 == 0 ? Vec2{20.0 * i, 0} : Vec2{1000, 20.0 * i};
      }};
  for (const auto& layout : layouts) {
    Playground crowd({{"cast", GetParam()}});
    for (int i = 0; i < 50; ++i) crowd.add(layout(i));
    ASSERT_EQ(crowd.heal(), "");
    EXPECT_EQ(crowd.seen(0, std::size_t{2}).value().position, layout(2));
  }
}

TEST_P(InEveryMode, AKilledPeerLeavesEveryViewOnceAndHearsayNeverBringsItBack) {
  world.add_crowd(60);
  const std::size_t victim = world.add({500, 500});
  ASSERT_EQ(world.heal(), "");
  const PeerId id = world[victim].id();
  // One neighbour goes on hearing it, and listing it, for longer than the others.
  const std::size_t last_to_know =
      sim::Cluster::host_at(world[victim].view(world.cluster.now()).links.at(0).address);
  world.cluster.filter = [&](std::size_t from, std::size_t to, const std::string&) {
    return from != victim || to == last_to_know;
  };
  world.run_for(500ms);
  world.cluster.kill(victim);
  world.run_for(4500ms);
  for (const std::size_t host : world.cluster.live_hosts()) EXPECT_FALSE(world.seen(host, id));

  world.run_for(20s);
  int watchers = 0;
  for (const std::size_t host : world.cluster.live_hosts()) {
    watchers += world.count(host, kEnter, id);
    EXPECT_LE(world.count(host, kEnter, id), 1);
    EXPECT_EQ(world.count(host, kLeave, id), world.count(host, kEnter, id));
  }
  EXPECT_GT(watchers, 3);
  EXPECT_EQ(soak::check_healed(world.cluster), "");
}

TEST_P(InEveryMode, NothingFromAFormerLifeMovesOrRemovesARestartedPeer) {
  const std::size_t watcher = world.add({500, 500});
  world.add_crowd(20);
  const std::size_t host = world.add({520, 500});
  ASSERT_EQ(world.heal(), "");
  const PeerId id = world[host].id();

  std::vector<std::pair<std::size_t, std::string>> delayed;
  world.cluster.filter = [&](std::size_t from, std::size_t to, const std::string& payload) {
    if (from == host) delayed.emplace_back(to, payload);
    return from != host;
  };
  world.run_for(300ms);
  const keys::Key player = world.cluster.player_at(host);
  world.cluster.leave(host);
  world.cluster.filter = nullptr;
  world.cluster.start(host, {world.settings, {540, 510}, {watcher}, player});
  const auto is_in_new_place = [&] {
    const auto seen = world.seen(watcher, id);
    return seen && seen->position == Vec2{540, 510};
  };
  ASSERT_TRUE(world.run_until(is_in_new_place, 2s));

  const int leaves = world.count(watcher, kLeave, id);
  for (const auto& [to, payload] : delayed) {
    world[to].receive(world.cluster.now(), sim::Cluster::address_of(host), payload);
  }
  EXPECT_FALSE(world.run_until(std::not_fn(is_in_new_place), 10s));
  EXPECT_EQ(world.count(watcher, kLeave, id), leaves);
}

TEST_P(InEveryMode, OneOverlayAgainAfterALongOutage) {
  world.add_crowd(30);
  ASSERT_EQ(world.heal(), "");
  const std::vector<std::function<bool(std::size_t)>> outages{
      [](std::size_t host) { return host == 7; },
      [&](std::size_t host) { return world[host].position().x < 500; },
      [](std::size_t host) { return host == 0; }};
  for (const auto& is_cut_off : outages) {
    world.cluster.filter = [&](std::size_t from, std::size_t to, const std::string&) {
      return is_cut_off(from) == is_cut_off(to);
    };
    world.run_for(150s);
    ASSERT_NE(soak::check_links(world.cluster), "");
    world.cluster.filter = nullptr;
    EXPECT_EQ(world.heal(30s), "");
  }
}

TEST_P(InEveryMode, AJumperIsNeverDrawnOnTheWayAndItsHoleCloses) {
  const std::size_t old_watcher = world.add({150, 100});
  const std::size_t new_watcher = world.add({850, 900});
  const std::size_t jumper = world.add({100, 100});
  world.add_crowd(40);
  ASSERT_EQ(world.heal(), "");
  world.run_for(60s);

  const PeerId id = world[jumper].id();
  const std::vector<Vec2> stops{{100, 100}, {900, 900}, {750, 820}};
  world.after_tick = [&](std::size_t host, Node&) {
    if (const auto seen = world.seen(host, id)) {
      EXPECT_THAT(stops, testing::Contains(seen->position));
      EXPECT_EQ(seen->velocity, Vec2{});
    }
  };
  for (const Vec2 stop : {stops[1], stops[2]}) {
    world[jumper].move(stop);
    EXPECT_EQ(world.heal(5s), "");
  }
  EXPECT_EQ(world.count(old_watcher, kLeave, id), 1);
  EXPECT_EQ(world.count(new_watcher, kEnter, id), 1);
  EXPECT_EQ(world.count(new_watcher, kLeave, id), 0);
}

TEST_P(InEveryMode, APausedPeerRejoinsAndTakesNoOldRecordForNew) {
  world.add_crowd(20);
  const std::size_t sleeper = world.add({500, 500});
  const std::size_t gone = world.add({510, 500});
  ASSERT_EQ(world.heal(), "");
  const PeerId id = world[gone].id();
  world.cluster.set_paused(sleeper, true);
  world.run_for(500ms);
  world.cluster.kill(gone);
  world.run_for(30s);

  world.cluster.set_paused(sleeper, false);
  world.run_for(world.settings.tick());
  EXPECT_FALSE(world.seen(sleeper, id));
  EXPECT_EQ(world.heal(10s), "");
}

TEST(Overlay, TheWorldOutlivesEveryEntryPoint) {
  Playground world;
  world.add_crowd(30);
  ASSERT_EQ(world.heal(), "");
  world.cluster.kill(0);
  world.cluster.set_paused(9, true);
  world.run_for(20s);
  world.cluster.set_paused(9, false);
  world.add_crowd(5);
  EXPECT_EQ(world.heal(), "");
}

TEST(Overlay, ANewEntryPointIsTriedAtOnce) {
  Playground world;
  world.add_crowd(2);
  ASSERT_EQ(world.heal(), "");
  world.events.emplace_back();
  world.cluster.start(2, {world.settings, {1, 1}});
  world[1].set_entry_points({sim::Cluster::address_of(2)});
  EXPECT_EQ(world.heal(3s), "");
}

TEST(Overlay, ABurstOfJoinsOverflowsTheEntryPointAndAllGetIn) {
  Playground world({{"aoi", "50"}}, {.socket_capacity = 200});
  const std::size_t entry = world.add({500, 500});
  world.add_crowd(5);
  ASSERT_EQ(world.heal(), "");
  world.add_crowd(500);
  EXPECT_EQ(world.heal(60s), "");
  EXPECT_GT(world.cluster.socket_drops(entry), 0);
  EXPECT_EQ(world.count(entry, kIsolated, PeerId{}), 0);
}

TEST(Overlay, ConsistencyIsBackFiveSecondsAfterAMassDeath) {
  const Scores run =
      simulate({{"peers", "500"}, {"seconds", "12"}, {"delay", "100"}, {"kill", "0.3@6"}});
  EXPECT_EQ(run.seconds.at(10).peers, 350);
  EXPECT_GE(*run.seconds.at(10).consistency, *run.seconds.at(4).consistency - 0.01);
}

TEST(Overlay, ConsistencyIsBackAndGhostsAreGoneSixSecondsAfterMostHaveDied) {
  const Scores run = simulate({{"peers", "250"},
                               {"world", "700x700"},
                               {"seconds", "10"},
                               {"delay", "100"},
                               {"kill", "0.8@4"}});
  EXPECT_GE(*run.seconds.at(9).consistency, 0.985);
  EXPECT_LE(run.seconds.at(9).ghosts, 0.01);
}

TEST(Overlay, ConsistencyIsBackTenSecondsAfterAPartition) {
  const Scores run =
      simulate({{"peers", "500"}, {"seconds", "47"}, {"delay", "100"}, {"partition", "6..36"}});
  EXPECT_LT(*run.seconds.at(30).consistency, 0.6);
  EXPECT_GE(*run.seconds.at(45).consistency, *run.seconds.at(4).consistency - 0.01);
}

}  // namespace
}  // namespace earshot::test
