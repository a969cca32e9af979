#include <gmock/gmock.h>

#include <cstring>

#include "common/base/errors.h"
#include "common/map/floor.h"
#include "common/map/segment.h"
#include "common/movement/walk.h"
#include "tests/support/property.h"
#include "tests/support/temp_folder.h"
#include "tests/tools/maps/maps.h"
#include "tools/maps/command/town.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

double area_of(const map::Map& map, const map::Tile& tile) {
  const auto& [a, b, c] = tile.corners;
  return static_cast<double>(map::turn(a, b, c)) / 2 * map.header().step * map.header().step;
}

bool is_in_circle(const map::Tile& tile, Point point) {
  __extension__ __int128 sum = 0;
  for (std::size_t corner = 0; corner < 3; ++corner) {
    sum += static_cast<decltype(sum)>(squared_distance(tile.corners[corner], point)) *
           map::turn(point, tile.corners[(corner + 1) % 3], tile.corners[(corner + 2) % 3]);
  }
  return sum > 0;
}

// Takes the number of random grids to try.
class RandomGrids : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Few, RandomGrids, testing::Values(8));
INSTANTIATE_TEST_SUITE_P(Heavy, RandomGrids, testing::Values(40));

TEST_P(RandomGrids, TilesAreDelaunayWithinTheAreaAndCoverTheFreeCells) {
  expect_property(GetParam(), [](std::uint64_t seed) {
    Random random(seed);
    const Rows rows = random_rows(12, 0.25, random);
    const double largest = random.between(0.2, 8);
    const auto map = bake::bake(
        grid_of(rows), {.reach = 5, .tile_area = largest, .small_area = 0, .thin_width = 0});
    const auto tiles = map->content().mesh.tiles;
    double uncovered = 0;
    for (const std::string& row : rows)
      uncovered += static_cast<double>(std::ranges::count(row, '.'));
    for (const map::Tile& tile : tiles) {
      RC_ASSERT(area_of(*map, tile) <= largest);
      uncovered -= area_of(*map, tile);
      for (const std::uint32_t other : tile.beyond) {
        if (other == map::kNone) continue;
        for (const Point corner : tiles[other].corners) RC_ASSERT(!is_in_circle(tile, corner));
      }
    }
    RC_ASSERT(std::abs(uncovered) < 1e-4);
  });
}

TEST(Bake, TilesIgnoreSmallObstaclesAndTakeThinOnesForLinesButRaysDoNeither) {
  map_source::Source source{.size = {16, 16}};
  source.shapes = {map_source::rectangle({3, 3}, {3.25, 3.25}),
                   map_source::rectangle({8, 0}, {8.25, 16})};
  const auto map = bake::bake(source, {.reach = 6, .tile_area = 4});
  double covered = 0;
  for (const map::Tile& tile : map->content().mesh.tiles) covered += area_of(*map, tile);
  EXPECT_NEAR(covered, 256, 1e-6);
  EXPECT_FALSE(map->is_clear({2, 3.1}, {4, 3.1}, {}));
  EXPECT_FALSE(shows(settings_on(map, Visibility::kTilePath, 6), {7.3, 8.2}, {9.1, 8.4}));
}

TEST(Bake, ADamagedOrNewerFileIsRefusedByName) {
  const TempFolder folder;
  const std::string whole(bake::bake(grid_of({"..@", "..."}), {.reach = 3})->bytes());
  const auto refuses = [&](const std::string& bytes, const char* cause) {
    EXPECT_THAT([&] { (void)map::Map::open(folder.write("a.emap", bytes)); },
                ThrowsMessage<InputError>(testing::AllOf(HasSubstr("a.emap"), HasSubstr(cause))));
  };
  EXPECT_EQ(map::Map::open(folder.write("a.emap", whole))->size(), (Vec2{3, 2}));
  refuses(whole.substr(0, whole.size() - 8), "damaged");
  refuses(whole.substr(0, 20), "damaged");
  refuses("type octile", "not a baked map");
  std::string changed = whole;
  changed[offsetof(map::Header, format)] = 2;
  refuses(changed, "format 2 is newer");

  // The first wall far outside, under a checksum that is right.
  changed = whole;
  changed[sizeof(map::Header) + 11] = 0x7f;
  const std::uint32_t checksum = map::checksum_of(changed);
  std::memcpy(&changed[offsetof(map::Header, checksum)], &checksum, sizeof(checksum));
  refuses(changed, "damaged");
}

TEST(Bake, LimitsAreNamed) {
  EXPECT_THAT([] { (void)bake::bake(grid_of({"@@"}), {.reach = 1}); },
              ThrowsMessage<InputError>(HasSubstr("cover the whole map")));
  EXPECT_THAT([] { (void)bake::bake(grid_of({".."}), {.reach = 1, .tile_area = 1e-6}); },
              ThrowsMessage<InputError>(HasSubstr("--tile-area 1e-06 is too small")));
}

TEST(Bots, EveryWalkGoesRoundTheWallsAtItsSpeed) {
  const auto map = bake::bake(map_command::make_town(3, 1), {.reach = 5});
  Settings settings = settings_on(map, Visibility::kRay, 5);
  settings.speed = 2;
  Random random(1);
  for (const WalkKind kind : {WalkKind::kWaypoint, WalkKind::kDirection, WalkKind::kHotspots}) {
    settings.walk = kind;
    double travelled = 0;
    for (std::size_t bot = 0; bot < 10; ++bot) {
      const auto walk = movement::make_walk(settings, 1, bot, map::Floor(*map).any_point(random));
      Vec2 last = walk->position_at(0);
      for (int step = 1; step <= 6000; ++step) {
        const Vec2 next = walk->position_at(step / 100.0);
        ASSERT_TRUE(map->is_clear(last, next, {})) << "bot " << bot << " at step " << step;
        ASSERT_LE(distance(last, next), 0.02 + 1e-9);
        travelled += distance(std::exchange(last, next), next);
      }
    }
    EXPECT_GT(travelled, kind == WalkKind::kHotspots ? 200 : 1100);
  }
}

TEST(Bake, ThatCannotFinishIsRefusedBeforeItStarts) {
  const auto refusal = [](const bake::BakeOptions& options) -> std::string {
    try {
      (void)bake::bake(map_command::make_town(5, 1), options,
                       [](const std::string&) { throw InputError("it has started"); });
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  };
  EXPECT_THAT(refusal({.reach = 0.001}),
              testing::HasSubstr("--aoi 0.001 is too small for a map of 30x30"));
  EXPECT_THAT(refusal({.reach = 0.1, .tile_area = 0.0003}),
              testing::HasSubstr("--tile-area 0.0003 is too small"));
  EXPECT_EQ(refusal({.reach = 0.1}), "it has started");
}

}  // namespace
}  // namespace earshot::test
