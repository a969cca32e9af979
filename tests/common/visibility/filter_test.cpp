#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>

#include "tests/support/property.h"
#include "tests/tools/maps/maps.h"
#include "tools/maps/command/town.h"

namespace earshot::test {
namespace {

using enum Visibility;

// The oracles find where along the ray an obstacle is. They share no code with the index, and their
// quotients of small numbers are equal exactly when the fractions are.
bool meets_cell(Vec2 from, Vec2 to, Vec2 cell) {
  double enters = -1;
  double leaves = 2;
  for (const auto axis : {&Vec2::x, &Vec2::y}) {
    const double way = to.*axis - from.*axis;
    const double low = cell.*axis - from.*axis;
    if (way == 0 && (low > 0 || low + 1 < 0)) return false;
    if (way == 0) continue;
    enters = std::max(enters, std::min(low / way, (low + 1) / way));
    leaves = std::min(leaves, std::max(low / way, (low + 1) / way));
  }
  return enters <= leaves && enters < 1 && leaves > 0;
}

bool meets_line(Vec2 from, Vec2 to, Vec2 a, Vec2 b) {
  const auto cross = [](Vec2 u, Vec2 v) { return u.x * v.y - u.y * v.x; };
  const Vec2 ray = to - from;
  if (const double slant = cross(ray, b - a); slant != 0) {
    const double on_ray = cross(a - from, b - a) / slant;
    const double on_wall = cross(a - from, ray) / slant;
    return on_ray > 0 && on_ray < 1 && on_wall >= 0 && on_wall <= 1;
  }
  const auto share = [&](Vec2 end) {
    return ray.x != 0 ? (end.x - from.x) / ray.x : (end.y - from.y) / ray.y;
  };
  return cross(a - from, ray) == 0 && std::max(share(a), share(b)) > 0 &&
         std::min(share(a), share(b)) < 1;
}

bool any_cell(const Rows& rows, char kind, const std::function<bool(Vec2)>& holds) {
  for (std::size_t y = 0; y < rows.size(); ++y) {
    for (std::size_t x = 0; x < rows[y].size(); ++x) {
      if (rows[y][x] == kind && holds({static_cast<double>(x), static_cast<double>(y)}))
        return true;
    }
  }
  return false;
}

map_source::Source random_lines(Random& random) {
  map_source::Source source{.size = {16, 16}};
  for (int wall = 0; wall < 12; ++wall) {
    const Vec2 a = lattice_point({12, 12}, 1, random);
    source.shapes.push_back(
        {{a, a + lattice_point({3, 4}, 1, random) + Vec2{wall % 2 * 1.0, 0}}, false});
    if (wall % 3 == 0)
      std::swap(source.shapes.back().points[0].x, source.shapes.back().points[1].x);
  }
  std::erase_if(source.shapes, [](const auto& line) { return line.points[0] == line.points[1]; });
  return source;
}

// Takes the number of random maps to try.
class RandomMaps : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Few, RandomMaps, testing::Values(8));
INSTANTIATE_TEST_SUITE_P(Heavy, RandomMaps, testing::Values(60));

TEST_P(RandomMaps, RaysAgreeWithBruteForceOnGridsThroughCornersAndAlongWalls) {
  expect_property(GetParam(), [](std::uint64_t seed) {
    Random random(seed);
    const Rows rows = random_rows(10, random.between(0.05, 0.4), random);
    const auto map = bake::bake(grid_of(rows), {.reach = 5});
    const auto is_free = [&](Vec2 at) {
      return any_cell(rows, '.', [&](Vec2 cell) { return meets_cell(at, at, cell); });
    };
    for (int ray = 0; ray < 600; ++ray) {
      const Vec2 from = lattice_point(map->size(), 2, random);
      const Vec2 to = lattice_point(map->size(), 2, random);
      if (from == to || !is_free(from) || !is_free(to)) continue;
      RC_ASSERT(map->is_clear(from, to, {}) !=
                any_cell(rows, '@', [&](Vec2 cell) { return meets_cell(from, to, cell); }));
    }
  });
}

TEST_P(RandomMaps, RaysAgreeWithBruteForceOnSlantedWallsWithoutThickness) {
  expect_property(GetParam(), [](std::uint64_t seed) {
    Random random(seed);
    const map_source::Source source = random_lines(random);
    const auto map = bake::bake(source, {.reach = 8});
    for (int ray = 0; ray < 600; ++ray) {
      const Vec2 from = lattice_point(map->size(), 1, random);
      const Vec2 to = lattice_point(map->size(), 1, random);
      if (from == to) continue;
      RC_ASSERT(map->is_clear(from, to, {}) == std::ranges::none_of(source.shapes, [&](auto& line) {
                  return meets_line(from, to, line.points[0], line.points[1]);
                }));
    }
  });
}

TEST_P(RandomMaps, TileVisibilityNeverHidesWhatARayShows) {
  expect_property(GetParam(), [](std::uint64_t seed) {
    Random random(seed);
    const std::uint64_t kind = random.below(3);
    const auto map = bake::bake(kind == 0   ? grid_of(random_rows(14, 0.2, random))
                                : kind == 1 ? random_lines(random)
                                            : map_command::make_town(2, seed),
                                {.reach = 6, .tile_area = random.between(0.3, 6)});
    // At times past what the table was baked for.
    const Settings tiles = settings_on(map, kTileVisibility, random.between(3, 9));
    const Settings rays = settings_on(map, kRay, tiles.aoi);
    for (int ray = 0; ray < 3000; ++ray) {
      const int per_unit = ray % 2 == 0 ? 2 : 1000;
      const Vec2 eye = lattice_point(map->size(), per_unit, random);
      const Vec2 target = lattice_point(map->size(), per_unit, random);
      if (map->walls().is_in_solid(map->to_point(eye))) continue;
      if (shows(tiles, eye, target) || !shows(rays, eye, target)) continue;
      RC_FAIL(fmt::format("on a map of kind {}, {},{} is hidden from {},{}", kind, target.x,
                          target.y, eye.x, eye.y));
    }
  });
}

// Two rooms whose only opening, at the top, has a door.
std::shared_ptr<const map::Map> two_rooms() {
  Rows rows(20, "..........@..........");
  rows[0][10] = rows[1][10] = '.';
  map_source::Source source = grid_of(rows);
  source.doors.push_back({"gate", false, {{{10.5, 0}, {10.5, 2}}, false}});
  return bake::bake(source, {.reach = 6, .tile_area = 1});
}

TEST(Filters, OnlyThoseThatKnowObstaclesHideWhatIsBehindAWall) {
  const auto map = two_rooms();
  for (const Visibility filter : {kEuclidean, kSquare, kHex, kRay, kTileDistance, kTileVisibility,
                                  kTileNeighbour, kTilePath}) {
    SCOPED_TRACE(static_cast<int>(filter));
    const Settings settings = settings_on(map, filter, 6);
    EXPECT_TRUE(shows(settings, {8.3, 15.4}, {5.2, 13.1}));
    EXPECT_EQ(shows(settings, {8.3, 15.4}, {12.2, 15.1}), filter < kRay);
    EXPECT_FALSE(shows(settings, {1.3, 19.4}, {1.2, 0.3}));
  }
}

TEST(Filters, ADoorHidesOnlyWhileItIsClosed) {
  const auto map = two_rooms();
  for (const Visibility filter : {kRay, kTileDistance, kTileNeighbour, kTilePath}) {
    const Settings settings = settings_on(map, filter, 6);
    EXPECT_FALSE(shows(settings, {8.3, 1.2}, {12.4, 0.9}));
    EXPECT_TRUE(shows(settings, {8.3, 1.2}, {12.4, 0.9}, map::OpenDoors(1)));
  }
}

TEST(Filters, APathGoesRoundACornerThatStopsARay) {
  const auto map = two_rooms();
  const map::OpenDoors open(1);
  EXPECT_FALSE(shows(settings_on(map, kRay, 6), {9.3, 3.2}, {11.6, 3.1}, open));
  EXPECT_TRUE(shows(settings_on(map, kTilePath, 6), {9.3, 3.2}, {11.6, 3.1}, open));
}

}  // namespace
}  // namespace earshot::test
