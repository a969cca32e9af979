#include <gtest/gtest.h>

#include "tests/protocol/playground.h"
#include "tests/support/temp_folder.h"

namespace earshot::test {
namespace {

score::Summary run(SettingTexts flags, const SettingTexts& more) {
  flags.insert(flags.end(), more.begin(), more.end());
  flags.insert(flags.end(), {{"delay", "40"}, {"tick-phase", "random"}});
  return simulate(flags).summary;
}

// Nine rooms of 30 by 30, with a doorway in each wall.
std::string rooms_map(const TempFolder& folder) {
  std::string text = "type octile\nheight 90\nwidth 90\nmap\n";
  for (int y = 0; y < 90; ++y, text += '\n') {
    for (int x = 0; x < 90; ++x)
      text += (x % 30 == 29 && y % 30 / 3 != 1) || (y % 30 == 29 && x % 30 / 3 != 6) ? '@' : '.';
  }
  return folder.write("rooms.map", text);
}

TEST(Horizons, WallsSaveTracksUnderEachSchemeOfAoiUpdates) {
  const TempFolder folder;
  const SettingTexts crowd{
      {"map", rooms_map(folder)}, {"peers", "300"}, {"aoi", "60"}, {"speed", "6"},
      {"walk", "players"},        {"seconds", "3"}};
  const score::Summary open = run(crowd, {{"visibility", "euclidean"}});
  for (const char* scheme : {"hybrid", "cell"}) {
    const score::Summary walled = run(crowd, {{"visibility", "ray"}, {"aoi-updates", scheme}});
    EXPECT_GT(walled.consistency, 0.97) << scheme;
    EXPECT_LT(walled.records_received, 0.93 * open.records_received) << scheme;
  }
}

TEST(Horizons, SmallAoisGetFewerTracksAndTheLargeStillGetAll) {
  const SettingTexts crowd{
      {"peers", "250"}, {"world", "500x500"}, {"walk", "players"}, {"seconds", "4"}};
  const score::Summary mixed = run(crowd, {{"aoi", "50..200"}});
  EXPECT_GT(mixed.consistency, 0.99);
  EXPECT_LT(mixed.records_received, 0.92 * run(crowd, {{"aoi", "200"}}).records_received);
}

TEST(Horizons, ALoneSniperSeesAndHearsTheEdgeOfACrowdOfMiners) {
  Playground world({{"world", "420x420"}, {"aoi", "30"}, {"max-aoi", "200"}},
                   {.faults = {.delay_ms = 30}});
  const std::size_t sniper = world.add({210, 210}, 200);
  const std::size_t miner = world.add({20, 210});
  world.add_crowd(160);
  ASSERT_EQ(world.heal(), "");
  world.run_for(5s);
  EXPECT_EQ(world.heal(0s), "");
  world[miner].say({"here"});
  world[miner].move({25, 215});
  world.run_for(1500ms);
  EXPECT_EQ(world.heard(sniper, miner), std::vector<std::string>{"here"});
  EXPECT_LT(distance(world.seen(sniper, miner).value().position, {25, 215}), 1);
}

}  // namespace
}  // namespace earshot::test
