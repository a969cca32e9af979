#include "tools/maps/bake/bake.h"

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <cstring>
#include <deque>
#include <mutex>
#include <numbers>
#include <utility>

#include "common/base/errors.h"
#include "common/base/random.h"
#include "tools/maps/bake/index.h"
#include "tools/maps/bake/mesh.h"
#include "tools/maps/bake/sightlines.h"
#include "tools/maps/bake/tables.h"

namespace earshot::bake {
namespace {

using map::Content;
using map::Owned;

constexpr double kMostTiles = 4e6;
constexpr double kMostTilesUnasked = 1e6;
// Tiles that are wider than so many AOIs come of a mistake in the units.
constexpr double kMostRadiiPerTile = 4;
// The search for visible tiles grows with the square of this.
constexpr double kMostTilesInReach = 3000;
constexpr double kLongestSide = 1e9;

// A power of two, so that a map's whole numbers stay exact.
double step_for(Vec2 size) {
  const double longest = std::max(size.x, size.y);
  if (longest > kLongestSide || longest < 1e-3) {
    throw InputError(
        fmt::format("a map's longer side may be 0.001 to {} units, and this one's is {}",
                    kLongestSide, longest));
  }
  return std::ldexp(1.0, std::ilogb(longest) + 1) / map::kMaxSteps;
}

// Whole cells where the tiles are larger than those, or the grid would cut slivers off the walls.
std::int32_t grid_side(double wanted, double cell, double step) {
  const double side = wanted >= cell ? std::floor(wanted / cell) * cell
                                     : cell / std::exp2(std::ceil(std::log2(cell / wanted)));
  return static_cast<std::int32_t>(std::clamp<double>(side / step, 16, map::kMaxSteps));
}

std::int32_t tile_side(const map_source::Source& source, double tile_area, double step) {
  return grid_side(std::sqrt(2 * tile_area), source.cell, step);
}

// The grid is rounded to the map's cells, which can make four times as many as the area suggests.
double least_area_for(double most_tiles, const map_source::Source& source, double area,
                      double step) {
  const auto tiles = [&] {
    const double side = tile_side(source, area, step) * step;
    return 2 * std::ceil(source.size.x / side) * std::ceil(source.size.y / side);
  };
  while (tiles() > most_tiles) area *= 1.25;
  return area;
}

double choose_tile_area(const map_source::Source& source, const BakeOptions& options, double step) {
  const auto [width, height] = source.size;
  const double reach = options.reach;
  if (options.tile_area == 0) {
    const double wanted =
        std::max(default_tile_area(reach), 2 * width * height / kMostTilesUnasked);
    const double area = least_area_for(kMostTilesUnasked, source, wanted, step);
    if (std::sqrt(area) <= kMostRadiiPerTile * reach) return area;
    throw InputError(
        fmt::format("--aoi {:g} is too small for a map of {}x{}: tiles to suit it would number "
                    "{:.2g}, and a map "
                    "may have {}; give the AOI in the map's units, or a --tile-area",
                    reach, width, height, width * height / default_tile_area(reach), kMostTiles));
  }
  const double in_reach = std::min(std::numbers::pi * reach * reach, width * height);
  const double least = least_area_for(
      kMostTiles, source,
      std::max({options.tile_area, width * height / kMostTiles, in_reach / kMostTilesInReach}),
      step);
  if (least == options.tile_area) return least;
  throw InputError(
      fmt::format("--tile-area {:g} is too small: a map may have {} tiles, and {} of them in an "
                  "AOI of {:g}; use {:.3g} or more",
                  options.tile_area, kMostTiles, kMostTilesInReach, reach, least * 1.01));
}

std::uint64_t digest(std::uint64_t sum, std::string_view bytes) {
  for (const char byte : bytes) sum = mix_bits(sum + static_cast<unsigned char>(byte));
  return sum;
}

template <typename Item>
std::string_view bytes_of(const std::vector<Item>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)};
}

// Of the walls as a set, whichever way they run.
std::uint64_t identity_of(const Content<Owned>& content, Vec2 size) {
  std::uint64_t sum =
      digest(digest(0, fmt::format("{}x{}", size.x, size.y)), bytes_of(content.doors));
  const auto end = [](Point at) {
    return mix_bits(static_cast<std::uint64_t>(at.x) * (map::kMaxSteps + 1) +
                    static_cast<std::uint64_t>(at.y) + 1);
  };
  for (const map::Wall& wall : content.walls)
    sum += mix_bits(end(wall.a) + end(wall.b) + wall.kind);
  return sum;
}

std::string serialise(map::Header header, Content<Owned>& content) {
  std::string bytes(sizeof(header), '\0');
  content.each_array([&](auto& array) {
    bytes += bytes_of(std::vector<std::uint64_t>{array.size()});
    bytes += bytes_of(array);
    bytes.resize((bytes.size() + 7) / 8 * 8);
    array = {};
  });
  if (bytes.size() > map::Map::kMaxBytes)
    throw InputError("the baked map would be over 2 GiB; use a larger --tile-area");
  std::memcpy(bytes.data(), &header, sizeof(header));
  header.checksum = map::checksum_of(bytes);
  std::memcpy(bytes.data(), &header, sizeof(header));
  return bytes;
}

// Lets a line through now and then, and the first only once the work has proved long.
Progress throttled(const Progress& tell) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::seconds kGap{1};
  return [tell, kGap, next = Clock::now() + kGap](const std::string& line) mutable {
    if (!tell || Clock::now() < next) return;
    tell(line);
    next = Clock::now() + kGap;
  };
}

}  // namespace

BakeOptions options_for(const Settings& settings) {
  const double aoi =
      settings.max_aoi > 0 ? settings.max_aoi : std::max(settings.aoi, settings.aoi_upper);
  return {.reach = aoi * (settings.aoi_shape == AoiShape::kSquare ? std::numbers::sqrt2 : 1),
          .tile_area = settings.tile_area};
}

map_source::Source read_source(const Settings& settings, const std::string& encoding) {
  return map_source::read_source(
      settings.map_file, {settings.map_layers, settings.map_objects, settings.map_skip, encoding});
}

std::shared_ptr<const map::Map> bake(const map_source::Source& source, const BakeOptions& options,
                                     const Progress& tell) {
  const auto stage = [&](const std::string& line) {
    if (tell) tell(line);
  };
  const double step = step_for(source.size);
  const double tile_area = choose_tile_area(source, options, step);

  stage(fmt::format("uniting {} shapes", source.cells.size() + source.shapes.size()));
  const Obstacles exact = gather(source, step);
  Content<Owned> content{.walls = exact.walls(), .doors = exact.doors};
  content.wall_grid = index_walls(content.walls, exact.corner);

  stage(fmt::format("triangulating round {} walls", content.walls.size()));
  // It depends on the obstacles alone, so bots take the same ways whatever the tiles.
  const double floor_squares = std::max(1024.0, static_cast<double>(content.walls.size()) / 4);
  std::vector<map::Tile> floor = triangulate(
      exact,
      grid_side(std::sqrt(source.size.x * source.size.y / floor_squares), source.cell, step));
  if (floor.empty()) throw InputError("obstacles cover the whole map; --map-layers chooses them");
  lay_floor(std::move(floor), exact.corner, content);
  const Thresholds thresholds{options.small_area.value_or(tile_area / 16),
                              options.thin_width.value_or(std::sqrt(tile_area) / 4)};
  content.mesh.tiles =
      triangulate(simplify(exact, source, step, thresholds), tile_side(source, tile_area, step));
  content.mesh.grid = index_tiles(content.mesh.tiles, exact.corner);
  content.passages = find_passages(content.mesh.tiles, step);

  stage(fmt::format("finding what each of {} tiles sees", content.mesh.tiles.size()));
  int last_percent = 0;
  content.visible = find_visible_tiles(content.mesh.tiles, options.reach / step,
                                       [&, show = throttled(tell)](double done) {
                                         const auto percent = static_cast<int>(100 * done);
                                         if (std::exchange(last_percent, percent) != percent)
                                           show(fmt::format("  {}%", percent));
                                       });

  const map::Header header{.identity = identity_of(content, source.size),
                           .tiles_identity = digest(0, bytes_of(content.mesh.tiles)),
                           .corner = exact.corner,
                           .step = step,
                           .clearance = source.cell / 4,
                           .tile_area = tile_area,
                           .reach = options.reach};
  return map::Map::from_bytes(serialise(header, content));
}

std::string describe(const map::Map& map) {
  return fmt::format("{}x{}, {} walls, {} doors, {} tiles of up to {:g}, for AOIs up to {:g}",
                     map.size().x, map.size().y, map.content().walls.size(),
                     map.content().doors.size(), map.content().mesh.tiles.size(),
                     map.header().tile_area, map.header().reach);
}

std::vector<std::string> load_map(Settings& settings, const std::string& encoding) {
  if (settings.map_file.empty() || settings.map) return {};
  struct Baked {
    std::string key;
    std::shared_ptr<const map::Map> map;
    std::vector<std::string> notes;
  };
  constexpr std::size_t kRemembered = 16;
  static std::mutex mutex;
  static std::deque<Baked> latest;

  const BakeOptions options = options_for(settings);
  std::error_code ignored;
  Baked wanted{fmt::format(
      "{}\n{}\n{}\n{}\n{} {} {} {}", settings.map_file, fmt::join(settings.map_layers, ","),
      fmt::join(settings.map_objects, ","), fmt::join(settings.map_skip, ","), encoding,
      options.reach, options.tile_area,
      std::filesystem::last_write_time(settings.map_file, ignored).time_since_epoch().count())};
  const std::scoped_lock lock(mutex);
  if (const auto known = std::ranges::find(latest, wanted.key, &Baked::key);
      known != latest.end()) {
    wanted = *known;
  } else if (map::Map::is_baked(settings.map_file)) {
    wanted.map = map::Map::open(settings.map_file);
  } else {
    const map_source::Source source = read_source(settings, encoding);
    wanted.map = bake(source, options, throttled([](const std::string& line) {
                        fmt::print(stderr, "baking the map: {}\n", line);
                      }));
    wanted.notes = source.notes;
    if (latest.size() == kRemembered) latest.pop_front();
    latest.push_back(wanted);
  }
  map::use_map(settings, wanted.map);
  wanted.notes.push_back(fmt::format("{}: {}", settings.map_file, describe(*wanted.map)));
  return wanted.notes;
}

}  // namespace earshot::bake
