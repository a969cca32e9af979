#include "peer/interest/scheme.h"

#include <gtest/gtest.h>

#include "peer/interest/least_aoi.h"

namespace earshot::interest {
namespace {

using namespace std::chrono_literals;

overlay::World world_with(AoiUpdates scheme) {
  return overlay::World(complete({.aoi_shape = AoiShape::kSquare,
                                  .max_speed = 2,
                                  .precision = 1,
                                  .aoi_updates = scheme,
                                  .cell = 100,
                                  .aoi_threshold = 10,
                                  .aoi_period = 6}));
}

TEST(Scheme, SpaceExpandsByItsThreshold) {
  const overlay::World world = world_with(AoiUpdates::kSpace);
  const Zone zone{{500, 500}, 50};
  EXPECT_FALSE(Scheme(world).is_due(zone, 1h, {510, 490}));
  EXPECT_TRUE(Scheme(world).is_due(zone, 0s, {500, 511}));
  EXPECT_TRUE(Scheme(world).holds(zone, {560, 440}, 0));
  EXPECT_FALSE(Scheme(world).holds(zone, {561, 500}, 0));
}

TEST(Scheme, PeriodicExpandsByWhatCanBeWalkedInItsPeriod) {
  const overlay::World world = world_with(AoiUpdates::kPeriodic);
  const Zone zone{{500, 500}, 50};
  EXPECT_FALSE(Scheme(world).is_due(zone, 5900ms, {511, 500}));
  EXPECT_TRUE(Scheme(world).is_due(zone, 6s, {500, 500}));
  EXPECT_TRUE(Scheme(world).holds(zone, {562, 500}, 0));
  EXPECT_FALSE(Scheme(world).holds(zone, {563, 500}, 0));
}

TEST(Scheme, CellExpandsToWholeCells) {
  const overlay::World world = world_with(AoiUpdates::kCell);
  const Zone zone{{530, 550}, 40};
  EXPECT_FALSE(Scheme(world).is_due(zone, 1h, {539, 559}));
  EXPECT_TRUE(Scheme(world).is_due(zone, 0s, {540, 550}));
  EXPECT_TRUE(Scheme(world).holds(zone, {400, 599}, 0));
  EXPECT_FALSE(Scheme(world).holds(zone, {530, 499}, 0));
}

TEST(Scheme, HybridTellsPeripheralCellsAndThoseInOneSetOnly) {
  const overlay::World world = world_with(AoiUpdates::kHybrid);
  const Scheme scheme(world);
  const Zone last{{350, 350}, 190};
  const Zone next{{550, 350}, 190};
  EXPECT_FALSE(scheme.concerns(last, next, {9, 3}, 0)) << "outside both";
  EXPECT_FALSE(scheme.concerns(last, next, {4, 3}, 0)) << "inside both";
  EXPECT_TRUE(scheme.concerns(last, next, {2, 3}, 0)) << "inside the last alone";
  EXPECT_TRUE(scheme.concerns(last, next, {6, 3}, 0)) << "inside the next alone";
  EXPECT_TRUE(scheme.concerns(last, next, {3, 3}, 0)) << "peripheral in the next";
  EXPECT_TRUE(scheme.concerns(last, next, {5, 3}, 0)) << "peripheral in the last";
}

TEST(LeastAoi, APeerCallsAtOnceButLowersItsReachOnlyAfterNotice) {
  LeastAoi floor;
  Time now{100s};
  const auto run_for = [&](Duration span, std::int32_t neighbour) {
    for (const Time end = now + span; now < end; now += 100ms) {
      floor.note_neighbour_aoi(neighbour);
      floor.tick(now, 200, 2s, 5s);
    }
  };
  run_for(10s, 300);
  EXPECT_FALSE(floor.must_call());
  run_for(1900ms, 50);
  EXPECT_TRUE(floor.must_call());
  EXPECT_EQ(floor.announced(), 50);
  EXPECT_EQ(floor.in_force(), 200);
  run_for(2200ms, 50);
  EXPECT_EQ(floor.in_force(), 50);
  run_for(15s, 200);
  EXPECT_FALSE(floor.must_call());
  EXPECT_EQ(floor.in_force(), 200);
}

}  // namespace
}  // namespace earshot::interest
