#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "tests/protocol/playground.h"
#include "tests/support/property.h"

namespace earshot::test {
namespace {

using enum Event::Kind;

const std::vector<std::string> kSchemes{"periodic", "space", "cell", "hybrid"};

template <typename Value>
Value any_of(std::vector<Value> values) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::elementOf(std::move(values)));
}

// Empty, or the first record that a watcher needed and that its sender did not send it, beyond so
// many as are excused.
std::string find_filtered_update(Playground& world, int ticks, int& relevant, int& excused) {
  for (int tick = 0; tick < ticks; ++tick) {
    world.run_for(world.settings.tick());
    std::vector<AudienceSample> audiences(world.size());
    for (std::size_t host = 0; host < world.size(); ++host)
      audiences[host] = world[host].audience();
    for (std::size_t sender = 0; sender < world.size(); ++sender) {
      const auto& members = audiences[sender].members;
      for (std::size_t watcher = 0; watcher < world.size(); ++watcher) {
        if (!world.holds(watcher, sender)) continue;
        ++relevant;
        if (std::ranges::count(members, audiences[watcher].own_tag, &AudienceSample::Member::tag) ==
                0 &&
            --excused < 0) {
          return fmt::format("in tick {}, {} (AOI {}) does not send to {} (AOI {}), {} away", tick,
                             sender, world[sender].settings().aoi, watcher,
                             world[watcher].settings().aoi,
                             aoi_distance(world.settings.aoi_shape,
                                          world[sender].position() - world[watcher].position()));
        }
      }
    }
  }
  return {};
}

class EachScheme : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Interest, EachScheme, testing::ValuesIn(kSchemes),
                         [](const auto& scheme) { return scheme.param; });

TEST_P(EachScheme, NoRelevantUpdateIsFilteredOutWithoutLossAndWithinTheSpeedLimit) {
  int relevant = 0;
  // A hybrid call takes a tree, which misses a peer now and then as it changes.
  int excused = GetParam() == "hybrid" ? 15 : 0;
  expect_property(
      16,
      [&] {
        const SettingTexts flags{{"cast", "direct"},
                                 {"world", "600x600"},
                                 {"aoi", any_of<std::string>({"25..75", "20..150", "90..100"})},
                                 {"aoi-shape", any_of<std::string>({"circle", "square"})},
                                 {"walk", any_of<std::string>({"direction", "waypoint"})},
                                 {"speed", any_of<std::string>({"2", "10", "30"})},
                                 {"aoi-updates", GetParam()},
                                 {"aoi-trigger", any_of<std::string>({"distance", "period"})},
                                 {"aoi-threshold", any_of<std::string>({"1", "4", "20"})},
                                 {"aoi-period", any_of<std::string>({"0.2", "1", "3"})},
                                 {"cell", any_of<std::string>({"10", "40", "110"})}};
        Playground world(flags, {.seed = *rc::gen::arbitrary<std::uint32_t>(),
                                 .faults = {.delay_ms = any_of<double>({0, 40, 100})}});
        world.settings.aoi_route =
            any_of<AoiRoute>({AoiRoute::kOverlay, AoiRoute::kOverlay, AoiRoute::kAll});
        world.add_crowd(60);
        RC_ASSERT(world.heal() == "");
        world.run_for(8s);
        world.start_walking();
        RC_ASSERT(find_filtered_update(world, 200, relevant, excused) == "");
      },
      /*shrink=*/false);
  EXPECT_GT(relevant, 150'000);
}

TEST_P(EachScheme, CrossingACellBorderLeavesNoGapInUpdates) {
  Playground world({{"aoi-updates", GetParam()}, {"cell", "100"}, {"cast", "direct"}});
  const std::size_t watcher = world.add({380, 450});
  const std::size_t crosser = world.add({480, 450}, 30);
  world.add_crowd(20);
  ASSERT_EQ(world.heal(), "");
  // The crosser crosses alone, and later the two cross in one tick.
  for (int tick = 1; tick <= 70; ++tick) {
    world[crosser].move({480.0 + std::min(tick, 30), 450.0 + std::max(tick - 30, 0) * 2});
    world[watcher].move({380, 450.0 + std::max(tick - 30, 0) * 2});
    const auto last_record = world[crosser].sequence();
    world.run_for(100ms);
    ASSERT_EQ(world.seen(watcher, crosser).value().sequence, last_record) << tick;
  }
  EXPECT_EQ(world.count(watcher, kLeave, world[crosser].id()), 0);
}

TEST_P(EachScheme, WhatIsLostIsRepairedWhileEveryoneStandsStill) {
  Playground world(
      {{"aoi-updates", GetParam()}, {"aoi", "50"}, {"max-aoi", "400"}, {"speed", "2"}});
  const std::size_t watcher = world.add({200, 500});
  world.add_crowd(60);
  ASSERT_EQ(world.heal(), "");
  world.run_for(5s);
  world.cluster.filter = [&](std::size_t from, auto, auto&) { return from != watcher; };
  world[watcher].set_aoi(400);
  world.run_for(500ms);
  world.cluster.filter = nullptr;
  EXPECT_NE(world.heal(1s), "");
  EXPECT_EQ(world.heal(8s), "");
}

TEST_P(EachScheme, EqualAoisCostAlmostNothing) {
  for (const char* largest : {"200", "400"}) {
    const score::Summary run =
        simulate({{"aoi-updates", GetParam()}, {"max-aoi", largest}, {"seconds", "20"}}).summary;
    EXPECT_LT(run.upload_by_purpose.interest, 0.03 * run.upload_mean);
    EXPECT_GT(run.consistency, 0.97);
  }
}

class EachCast : public testing::TestWithParam<std::string> {
 protected:
  Playground world{{{"cast", GetParam()}, {"aoi", "50"}, {"max-aoi", "400"}},
                   {.faults = {.delay_ms = 10}, .aligned_ticks = false}};
};
INSTANTIATE_TEST_SUITE_P(Interest, EachCast, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(EachCast, ASniperSeesAMinerWhoSeesItOnlyWithALargerAoi) {
  const std::size_t sniper = world.add({300, 500}, 400);
  const std::size_t miner = world.add({600, 500});
  world.add_crowd(100);
  ASSERT_EQ(world.heal(), "");
  world[miner].move({603, 500});
  world.run_for(1s);
  EXPECT_EQ(world.seen(sniper, miner).value().position, (Vec2{603, 500}));
  EXPECT_FALSE(world.seen(miner, sniper));

  world[miner].set_aoi(400);
  EXPECT_TRUE(world.run_until([&] { return world.seen(miner, sniper).has_value(); }, 1s));
  EXPECT_THAT([&] { world[miner].set_aoi(401); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("--max-aoi")));
}

TEST_P(EachCast, ALoneFarWatcherMakesNobodyFloodThoseInBetween) {
  const std::size_t sniper = world.add({500, 500});
  world.add_crowd(300);
  const auto records_for_the_others = [&] {
    EXPECT_EQ(world.heal(), "");
    world.run_for(15s);
    double records = 0;
    for (const double sign : {-1, 1}) {
      for (std::size_t host = 1; host < world.size(); ++host) {
        records += sign * static_cast<double>(world[host].counters().records_received);
      }
      world.run_for(2s);
    }
    return records;
  };
  const double before = records_for_the_others();
  world[sniper].set_aoi(400);
  // With tracks, a still crowd gets only those that open links: about one a second for each peer.
  const double for_new_links = GetParam() == "predictive" ? 700 : 0;
  EXPECT_LT(records_for_the_others(), 1.2 * before + for_new_links);
  EXPECT_GT(world[sniper].view(world.cluster.now()).peers.size(), 100);
}

TEST_P(EachCast, AWatcherSoonSeesWhoJoinsOrJumpsFarInsideItsAoi) {
  const std::size_t sniper = world.add({100, 100}, 400);
  const std::size_t jumper = world.add({900, 900});
  world.add_crowd(100);
  ASSERT_EQ(world.heal(), "");
  world.run_for(10s);
  const std::size_t joiner = world.add({350, 300});
  world[jumper].move({300, 350});
  EXPECT_TRUE(world.run_until(
      [&] { return world.seen(sniper, joiner) && world.seen(sniper, jumper); }, 3s));
  world[sniper].move({700, 700});
  EXPECT_EQ(world.heal(4s), "");
}

TEST_P(EachCast, UnequalAoisHoldUpUnderLoss) {
  const score::Summary run =
      simulate({{"cast", GetParam()}, {"aoi", "50..300"}, {"loss", "0.05"}, {"seconds", "10"}})
          .summary;
  EXPECT_GT(run.consistency, 0.95);
  EXPECT_LT(run.ghosts, 0.01);
}

TEST(Interest, HybridCostsLittleInThePapersSetUp) {
  const score::Summary run = simulate({{"peers", "360"},
                                       {"world", "600x600"},
                                       {"cast", "direct"},
                                       {"aoi-shape", "square"},
                                       {"aoi", "25..75"},
                                       {"walk", "direction"},
                                       {"speed", "2"},
                                       {"state-bytes", "100"}})
                                 .summary;
  EXPECT_GT(run.overhead_ratio, 0.02);
  EXPECT_LT(run.overhead_ratio, 0.15);
  EXPECT_GT(run.consistency, 0.99);
}

}  // namespace
}  // namespace earshot::test
