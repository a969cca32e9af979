#include <gmock/gmock.h>

#include "common/map/map.h"
#include "tests/protocol/playground.h"
#include "tests/support/paths.h"
#include "tests/support/temp_folder.h"

namespace earshot::test {
namespace {

using enum Event::Kind;
using testing::HasSubstr;

// 100 by 100. A wall runs down the middle from y = 20, and a door closes the gap above it.
std::string walled_map(const TempFolder& folder, const std::string& wall_x = "49") {
  return folder.write(
      "wall-" + wall_x + ".tmx",
      "<map width='10' height='10' tilewidth='10' tileheight='10'><objectgroup name='Collisions'>"
      "<object x='" +
          wall_x +
          "' y='20' width='2' height='80'/><object name='gate' type='door' x='50' y='0'>"
          "<polyline points='0,0 0,20'/></object></objectgroup></map>");
}

SettingTexts on_map(const std::string& map, const std::string& filter, const std::string& cast) {
  return {{"map", map}, {"visibility", filter}, {"cast", cast}, {"aoi", "60"}, {"speed", "5"}};
}

class OnAMap : public testing::TestWithParam<std::string> {
 protected:
  TempFolder folder;
};
INSTANTIATE_TEST_SUITE_P(EachCast, OnAMap, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(OnAMap, EveryFilterKeepsViewsCompleteAndARaySavesUpdates) {
  std::map<std::string, score::Summary> found;
  for (const char* filter : {"euclidean", "square", "hex", "ray", "tile-distance",
                             "tile-visibility", "tile-neighbour", "tile-path"}) {
    SettingTexts flags = on_map(walled_map(folder), filter, GetParam());
    flags.insert(flags.end(), {{"peers", "40"}, {"seconds", "8"}, {"delay", "50"}});
    found[filter] = simulate(flags).summary;
    EXPECT_GT(found[filter].consistency, 0.96) << filter;
  }
  EXPECT_GT(found["euclidean"].hidden_shown, 0.2);
  EXPECT_LT(found["ray"].hidden_shown, 0.02);
  EXPECT_LT(found["ray"].updates_delivered, 0.8 * found["euclidean"].updates_delivered);
  // So small a crowd is held whole. See Horizons.
  if (GetParam() == "predictive") return;
  EXPECT_LT(found["ray"].records_received, 0.9 * found["euclidean"].records_received);
}

TEST(InAMansion, TracksThatOvershootCornersAreStillShown) {
  const auto data = data_folder();
  if (!data) GTEST_SKIP() << "EARSHOT_DATA does not name the public data sets";
  SettingTexts flags = on_map(*data / "maps/ht_mansion_n.map", "ray", "predictive");
  flags.insert(flags.end(), {{"peers", "200"}, {"seconds", "15"}});
  EXPECT_GT(simulate(flags).summary.consistency, 0.98);
}

TEST_P(OnAMap, AnAvatarAppearsAsItStepsRoundACornerAndLeavesAsItStepsBack) {
  Playground world(on_map(walled_map(folder), "ray", GetParam()), {.faults = {.delay_ms = 50}});
  const std::size_t watcher = world.add({20, 10});
  const std::size_t walker = world.add({60, 45});
  for (int bystander = 0; bystander < 30; ++bystander) {
    world.add({world.random.between(22, 47), world.random.between(12, 60)});
  }
  world.run_for(5s);
  world[watcher].set_door("gate", true);
  world.run_for(3s);
  ASSERT_FALSE(world.seen(watcher, walker));

  Vec2 at = world[walker].position();
  const auto step = [&](double down) {
    at.y += down;
    world[walker].move(at);
    world.run_for(world.settings.tick());
  };
  while (!world.settings.map->is_clear({20, 10}, at, map::OpenDoors(1))) step(-0.5);
  step(-0.5);
  const auto seen = world.seen(watcher, walker);
  ASSERT_TRUE(seen);
  EXPECT_LT(distance(seen->position, at), GetParam() == "fibocast" ? 6 : 4);

  for (int tick = 0; tick < 20; ++tick) step(0.5);
  EXPECT_EQ(world.count(watcher, kEnter, world[walker].id()), 1);
  EXPECT_EQ(world.count(watcher, kLeave, world[walker].id()), 1);
}

TEST(Doors, ReachEveryPeerUnderLossAndThoseWhoJoinLater) {
  const TempFolder folder;
  for (const char* filter : {"ray", "tile-path"}) {
    Playground world(on_map(walled_map(folder), filter, "vorocast"), {.faults = {.loss = 0.1}});
    const std::size_t left = world.add({40, 10});
    const std::size_t right = world.add({60, 10});
    world.add_crowd(20);
    world.run_for(8s);
    EXPECT_FALSE(world.seen(left, right));

    world[5].set_door("gate", true);
    const std::size_t late = world.add({90, 90});
    const auto all_have_it = [&](bool open) {
      return std::ranges::all_of(world.cluster.live_hosts(), [&](std::size_t host) {
        return world[host].is_door_open("gate") == open;
      });
    };
    ASSERT_TRUE(world.run_until([&] { return all_have_it(true) && world.seen(left, right); }, 8s));
    ASSERT_TRUE(world.run_until([&] { return world[late].status() == Node::Status::kJoined; }, 5s));
    world[late].set_door("gate", false);
    EXPECT_TRUE(
        world.run_until([&] { return all_have_it(false) && !world.seen(left, right); }, 4s));
    EXPECT_EQ(std::ranges::count(world.events[left], kDoor, &Event::kind), 2);
  }
}

TEST(Maps, APeerWithAnotherMapOrNoneIsRefusedAndToldWhy) {
  const TempFolder folder;
  Playground world({{"map", walled_map(folder)}});
  world.add({10, 10});
  world.settings = Playground({{"map", walled_map(folder, "48")}}).settings;
  const std::size_t other = world.add({20, 10});
  world.settings = {};
  const std::size_t none = world.add({30, 10});
  world.run_for(2s);
  EXPECT_THAT(world[other].refusal(), HasSubstr("the world has another map"));
  EXPECT_THAT(world[none].refusal(), HasSubstr("this peer has none"));
  EXPECT_THAT(world[0].view(world.cluster.now()).links, testing::IsEmpty());
}

}  // namespace
}  // namespace earshot::test
