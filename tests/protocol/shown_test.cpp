#include <gmock/gmock.h>

#include "tests/protocol/playground.h"
#include "tests/protocol/walled_map.h"

namespace earshot::test {
namespace {

using enum Event::Kind;

Vec2 drawn(const SeenPeer& seen) { return seen.position + seen.velocity * to_seconds(seen.age); }

class Shown : public testing::TestWithParam<std::string> {
 protected:
  SettingTexts rooms(const char* filter) {
    return {{"cast", GetParam()},
            {"map", thin_wall_map(folder)},
            {"visibility", filter},
            {"aoi", "60"}};
  }

  TempFolder folder;
};
INSTANTIATE_TEST_SUITE_P(EachCast, Shown, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(Shown, NobodyWhoTurnsAtAThinWallEntersTheViewBehindIt) {
  Playground world(rooms("ray"), {.faults = {.delay_ms = 80}, .aligned_ticks = false});
  const std::size_t behind = world.add({70, 60});
  const std::size_t runner = world.add({30, 60});
  for (int bystander = 0; bystander < 10; ++bystander)
    world.add({world.random.between(1, 49), world.random.between(30, 99)});
  world.run_for(5s);
  for (int run = 0; run < 5; ++run) {
    for (int step = -10; step <= 10; ++step) {
      world[runner].move({49.99 - 2 * std::abs(step), 60.0 + run * step / 4.0});
      world.run_for(100ms);
    }
  }
  EXPECT_EQ(world.count(behind, kEnter, world[runner].id()), 0);
}

TEST_P(Shown, AFrozenPeerStopsAtAWallAndPassesAnOpenDoor) {
  for (const double y : {60.0, 10.0}) {
    Playground world(rooms("euclidean"));
    const std::size_t watcher = world.add({45, 40});
    const std::size_t runner = world.add({20, y});
    ASSERT_EQ(world.heal(), "");
    world[watcher].set_door("gate", true);
    for (int step = 0; step < 10; ++step) {
      world[runner].move({20.0 + 2 * step, y});
      world.run_for(100ms);
    }
    world.cluster.set_paused(runner, true);
    double farthest = 0;
    for (int frame = 0; frame < 90; ++frame) {
      if (const auto seen = world.seen(watcher, runner))
        farthest = std::max(farthest, drawn(*seen).x);
      world.run_for(33ms);
    }
    EXPECT_GT(farthest, 45);
    EXPECT_EQ(farthest < 50, y == 60) << farthest;
  }
}

TEST_P(Shown, AJoinerKnowsTheDoorsAndItsChangeHolds) {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    Playground world(
        rooms("ray"),
        {.seed = seed, .faults = {.delay_ms = 30, .loss = 0.1}, .aligned_ticks = false});
    world.add({40, 10});
    world.add_crowd(4);
    for (const bool open : {true, false, true}) world[0].set_door("gate", open);
    world.run_for(5s);
    const std::size_t joiner = world.add({60, 10});
    ASSERT_TRUE(
        world.run_until([&] { return world[joiner].status() == Node::Status::kJoined; }, 9s));
    EXPECT_TRUE(world[joiner].is_door_open("gate"));
    EXPECT_EQ(world.events[joiner].front().kind, kDoor);
    world[joiner].set_door("gate", false);
    world.run_for(5s);
    for (std::size_t host = 0; host < world.size(); ++host)
      EXPECT_FALSE(world[host].is_door_open("gate"));
  }
}

TEST_P(Shown, AnyUsualSpeedIsSmoothAndSoIsADash) {
  for (const auto& [aoi, speed] :
       {std::pair(640.0, 200.0), std::pair(640.0, 600.0), std::pair(10.0, 7.0)}) {
    Playground world({{"cast", GetParam()},
                      {"walk", "still"},
                      {"world", std::to_string(5 * aoi) + "x" + std::to_string(3 * aoi)},
                      {"aoi", std::to_string(aoi)}});
    const std::size_t watcher = world.add({2 * aoi, aoi});
    const std::size_t runner = world.add({1.05 * aoi, aoi});
    ASSERT_EQ(world.heal(), "");
    Vec2 at = world[runner].position();
    for (const double pace : {speed, 3 * speed}) {
      for (int tick = 0; tick < (pace == speed ? 6 : 4); ++tick) {
        world[runner].move(at = at + Vec2{pace / 10, 0});
        world.run_for(100ms);
        if (tick < (pace == speed ? 3 : 1)) continue;
        EXPECT_NEAR(world.seen(watcher, runner).value().velocity.x, pace, pace / 20)
            << aoi << " " << tick;
      }
    }
  }
}

TEST_P(Shown, AJumpThatTheGameDoesNotFlagIsNotOvershot) {
  Playground world({{"cast", GetParam()}, {"walk", "still"}});
  world.add({100, 100});
  world.add({150, 100});
  ASSERT_EQ(world.heal(), "");
  world[1].move({180, 100});
  for (int frame = 0; frame < 30; ++frame) {
    world.run_for(33ms);
    EXPECT_LE(drawn(world.seen(0, 1).value()).x, 180);
  }
}

}  // namespace
}  // namespace earshot::test
