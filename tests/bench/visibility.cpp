// The time for one avatar's whole interest set, in towns of the paper's density.

#include <benchmark/benchmark.h>

#include <map>

#include "common/map/floor.h"
#include "common/settings/setting_table.h"
#include "common/visibility/filter.h"
#include "tools/maps/bake/bake.h"
#include "tools/maps/command/town.h"

namespace earshot {
namespace {

constexpr double kAoi = 5;

struct Scene {
  Vec2 eye;
  std::vector<Vec2> others;
};

// Each eye has 27 others within two radii, and is on another tile than the last, so no filter can
// reuse its work.
std::vector<Scene> make_scenes(const map::Map& map) {
  const map::Floor floor(map);
  Random random(1);
  std::vector<Scene> scenes(1024);
  for (Scene& scene : scenes) {
    scene.eye = floor.any_point(random);
    while (scene.others.size() < 27) {
      const Vec2 other = floor.any_point(random);
      if (distance(other, scene.eye) <= 2 * kAoi) scene.others.push_back(other);
    }
  }
  return scenes;
}

struct Town {
  std::shared_ptr<const map::Map> map;
  std::vector<Scene> scenes;
};

const Town& town_of(int blocks) {
  static std::map<int, Town> made;
  Town& town = made[blocks];
  if (!town.map) {
    town.map = bake::bake(map_command::make_town(blocks, 1), {.reach = kAoi});
    town.scenes = make_scenes(*town.map);
  }
  return town;
}

void interest_set(benchmark::State& state, const char* filter_name) {
  const auto& [town_map, scenes] = town_of(static_cast<int>(state.range(0)));
  Settings settings{.aoi = kAoi};
  set_setting(settings, "visibility", filter_name);
  map::use_map(settings, town_map);
  settings = complete(settings);
  const auto filter = visibility::make_filter(settings);
  for (std::size_t next = 0; state.KeepRunning(); ++next) {
    const Scene& scene = scenes[next % scenes.size()];
    filter->look_from(scene.eye, kAoi, settings.map->doors_at_first());
    for (const Vec2 other : scene.others) benchmark::DoNotOptimize(filter->shows(other));
  }
  state.counters["walls"] = static_cast<double>(settings.map->content().walls.size());
}

// The argument is the town's side in blocks: 16 has ten times the area of 5.
BENCHMARK_CAPTURE(interest_set, euclidean, "euclidean")->Arg(5);
BENCHMARK_CAPTURE(interest_set, square, "square")->Arg(5);
BENCHMARK_CAPTURE(interest_set, hex, "hex")->Arg(5);
BENCHMARK_CAPTURE(interest_set, ray, "ray")->Arg(5)->Arg(16);
BENCHMARK_CAPTURE(interest_set, tile_distance, "tile-distance")->Arg(5);
BENCHMARK_CAPTURE(interest_set, tile_visibility, "tile-visibility")->Arg(5);
BENCHMARK_CAPTURE(interest_set, tile_neighbour, "tile-neighbour")->Arg(5);
BENCHMARK_CAPTURE(interest_set, tile_path, "tile-path")->Arg(5);

}  // namespace
}  // namespace earshot
