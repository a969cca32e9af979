#include <gmock/gmock.h>

#include <algorithm>
#include <numbers>

#include "common/base/errors.h"
#include "common/movement/hotspots.h"
#include "common/movement/track.h"
#include "common/movement/walk.h"
#include "tests/support/temp_folder.h"

namespace earshot::movement {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Settings walking(WalkKind kind, Vec2 world = {1000, 1000}, double speed = 50) {
  Settings settings;
  settings.walk = kind;
  settings.world = world;
  settings.speed = speed;
  return complete(settings);
}

class EachWalk : public testing::TestWithParam<WalkKind> {};
INSTANTIATE_TEST_SUITE_P(Walk, EachWalk,
                         testing::Values(WalkKind::kWaypoint, WalkKind::kDirection,
                                         WalkKind::kHotspots));

TEST_P(EachWalk, StaysInTheWorldAndUnderItsSpeed) {
  for (const Vec2 world : {Vec2{1000, 1000}, Vec2{6, 14}, Vec2{0.001, 5000}}) {
    const auto walk = make_walk(walking(GetParam(), world), 1, 0, Vec2{0, 0});
    Vec2 last = walk->position_at(0);
    ASSERT_EQ(last, (Vec2{0, 0}));
    for (int tick = 1; tick <= 3000; ++tick) {
      const Vec2 now = walk->position_at(tick / 10.0);
      ASSERT_TRUE(now.x >= 0 && now.x <= world.x && now.y >= 0 && now.y <= world.y) << tick;
      ASSERT_LE(distance(last, now), 5 + 1e-6) << tick;
      last = now;
    }
  }
}

// The recordings stand for 42% of the time, at a mean speed of 0.46 run speeds.
TEST(PlayerWalk, StandsAndRunsAsMuchAsPeopleDoAndLooksAbout) {
  const Settings settings = walking(WalkKind::kPlayers, {400, 400});
  EXPECT_EQ(settings.heading_unit, HeadingUnit::kRadians);
  double standing = 0;
  double way = 0;
  double turned = 0;
  constexpr int kWalkers = 30;
  constexpr int kSteps = 1200;
  for (int index = 0; index < kWalkers; ++index) {
    const auto walk = make_walk(settings, 1, static_cast<std::uint64_t>(index), std::nullopt);
    Vec2 last = walk->position_at(0);
    double heading = walk->pose_at(0).heading.value();
    for (int step = 1; step <= kSteps; ++step) {
      const Vec2 now = walk->position_at(step / 20.0);
      ASSERT_TRUE(now.x >= 0 && now.x <= 400 && now.y >= 0 && now.y <= 400);
      ASSERT_LT(distance(last, now) * 20, settings.max_speed);
      standing += distance(last, now) * 20 < 5 ? 1 : 0;
      way += distance(std::exchange(last, now), now);
      const double next = walk->pose_at(step / 20.0).heading.value();
      turned += std::abs(turn_between(std::exchange(heading, next), next));
    }
  }
  EXPECT_NEAR(standing / kWalkers / kSteps, 0.42, 0.06);
  EXPECT_NEAR(way / kWalkers / 60 / 50, 0.46, 0.06);
  EXPECT_GT(turned / kWalkers / 60, 0.3);
}

TEST(TrackFile, KeepsHeadingsAndHeightsWhichTurnTheShortWay) {
  const test::TempFolder folder;
  const Track track(
      {{0, {1, 1}, {2, 6}}, {1, {1, 1}, {4, 1}}, {2, {1, 1}, {std::nullopt, 1}}, {3, {1, 1}}});
  write_track(folder.path() / "t", track);
  EXPECT_EQ(read_track(folder.path() / "t").points(), track.points());
  EXPECT_EQ(track.pose_at(0.5).height, 3);
  EXPECT_NEAR(track.pose_at(0.5).heading.value(), (7 - kFullTurn) / 2, 1e-9);
}

TEST_P(EachWalk, DependsOnSeedAndIndexAlone) {
  const Settings settings = walking(GetParam());
  const auto often = make_walk(settings, 7, 3, std::nullopt);
  const Vec2 start = often->position_at(0);
  for (int tick = 0; tick < 1000; ++tick) (void)often->position_at(tick / 10.0);
  const Vec2 end = often->position_at(100);

  EXPECT_EQ(make_walk(settings, 7, 3, start)->position_at(100), end);
  EXPECT_NE(make_walk(settings, 7, 4, start)->position_at(100), end);
  EXPECT_NE(make_walk(settings, 8, 3, start)->position_at(100), end);
}

TEST_P(EachWalk, StandsAtSpeedZero) {
  EXPECT_EQ(make_walk(walking(GetParam(), {9, 9}, 0), 1, 0, Vec2{2, 3})->position_at(50),
            (Vec2{2, 3}));
}

TEST(Walk, WaypointAndDirectionNeverPause) {
  for (const WalkKind kind : {WalkKind::kWaypoint, WalkKind::kDirection}) {
    const auto walk = make_walk(walking(kind), 1, 0, std::nullopt);
    double way = 0;
    for (int tick = 0; tick < 10'000; ++tick) {
      const Vec2 from = walk->position_at(tick / 10.0);
      way += distance(from, walk->position_at((tick + 1) / 10.0));
    }
    EXPECT_NEAR(way / 1000, 50, 1);
  }
}

TEST(Walk, DirectionTurnsAfterHalfOfTurnOnAverage) {
  Settings settings = walking(WalkKind::kDirection, {1e6, 1e6});
  settings.turn = 4;
  const auto walk = make_walk(settings, 1, 0, Vec2{5e5, 5e5});
  int ticks_with_a_new_step = 0;
  Vec2 last_step;
  for (int tick = 0; tick < 100'000; ++tick) {
    const Vec2 from = walk->position_at(tick / 100.0);
    const Vec2 step = walk->position_at((tick + 1) / 100.0) - from;
    ticks_with_a_new_step += distance(step, last_step) > 1e-6 ? 1 : 0;
    last_step = step;
  }
  EXPECT_NEAR(ticks_with_a_new_step / 2.0, 500, 50);  // A turn shows in two ticks.
}

TEST(Walk, HotspotsCoverAFifthOfAnyWorldAndHoldMostWalkers) {
  for (const double side : {10.0, 5000.0}) {
    const Settings settings = walking(WalkKind::kHotspots, {side, side}, side / 20);
    const Hotspots hotspots({side, side}, 3);
    EXPECT_NEAR(5 * std::numbers::pi * hotspots.radius() * hotspots.radius() / side / side, 0.2,
                1e-9);
    int inside = 0;
    for (std::uint64_t index = 0; index < 1000; ++index) {
      const Vec2 at = make_walk(settings, 3, index, std::nullopt)->position_at(200);
      inside += std::ranges::any_of(hotspots.centres(), [&](Vec2 centre) {
        return distance(at, centre) <= hotspots.radius();
      });
    }
    EXPECT_NEAR(inside, 700, 100);
  }
}

TEST(Track, InterpolatesJumpsAndRestsAtItsEnds) {
  const Track track({{1, {0, 0}}, {3, {4, 2}}, {3, {9, 9}}, {4, {9, 7}}});
  EXPECT_EQ(track.at(0), (Vec2{0, 0}));
  EXPECT_EQ(track.at(2), (Vec2{2, 1}));
  EXPECT_EQ(track.at(3.5), (Vec2{9, 8}));
  EXPECT_EQ(track.at(99), (Vec2{9, 7}));
  EXPECT_EQ(track.since(3.5).points(), (std::vector<TrackPoint>{{0, {9, 8}}, {0.5, {9, 7}}}));
}

TEST(Track, ComesBackFromItsFileExactly) {
  const test::TempFolder folder;
  const Track track({{0, {0.1, 1e-7}}, {1.0 / 3, {123456.789, 2}}});
  write_track(folder / "a.track", track);
  EXPECT_EQ(read_track(folder / "a.track").points(), track.points());
}

TEST(Track, ABadFileNamesItsLine) {
  const test::TempFolder folder;
  for (const auto& [content, message] :
       {std::pair("earshot-track 3\n0 1 1\n", "t:1: expected \"earshot-track 2\""),
        {"earshot-track 2\n0 1 - 1\n", "t:2: expected SECONDS X Y [HEADING"},
        {"earshot-track 1\n0 1 1\n\n1 2\n", "t:4: expected SECONDS X Y"},
        {"earshot-track 1\n2 1 1\n1 1 1\n", "t:3: the time goes back"},
        {"earshot-track 1\n", "holds no point"}}) {
    const std::string path = folder.write("t", content);
    EXPECT_THAT([&] { (void)read_track(path); }, ThrowsMessage<InputError>(HasSubstr(message)));
  }
}

}  // namespace
}  // namespace earshot::movement
