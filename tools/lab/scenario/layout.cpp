#include "tools/lab/scenario/layout.h"

#include <cmath>

#include "common/map/floor.h"
#include "common/movement/walk.h"
#include "common/settings/origin.h"

namespace earshot::scenario {
namespace {

// Evenly spaced and centred, on multiples of the precision so that the wire keeps them exact.
double place_along(double side, std::size_t place, std::size_t places, double precision) {
  const double steps = std::floor(side / precision);
  const double spacing = std::floor(steps / static_cast<double>(places));
  const double first = std::floor((steps - spacing * static_cast<double>(places - 1)) / 2);
  return (first + spacing * static_cast<double>(place)) * precision;
}

Vec2 place_in_grid(const ScenarioOptions& options, std::size_t index, std::size_t columns) {
  const Settings& settings = options.settings;
  const std::size_t place = index % options.peers;
  const std::size_t rows = (options.peers + columns - 1) / columns;
  return {place_along(settings.world.x, place % columns, columns, settings.precision),
          place_along(settings.world.y, place / columns, rows, settings.precision)};
}

// A place is indoors if walls are near on almost every side.
Vec2 place_by_enclosure(const ScenarioOptions& options, std::size_t index, bool indoors) {
  constexpr std::uint64_t kStream = std::uint64_t{0x726f6f6d} << 32U;
  constexpr int kTries = 100;
  constexpr double kLeastIndoors = 0.9;
  constexpr double kMostOutdoors = 0.6;
  const map::Floor floor(*options.settings.map);
  Random random(options.seed.value_or(0), kStream + index);
  Vec2 best;
  double least_miss = 1;
  for (int tried = 0; tried < kTries && least_miss > 0; ++tried) {
    const Vec2 point = floor.any_point(random);
    const double enclosure = floor.enclosure(point, options.settings.max_aoi);
    const double miss = indoors ? kLeastIndoors - enclosure : enclosure - kMostOutdoors;
    if (miss >= least_miss) continue;
    least_miss = miss;
    best = point;
  }
  return best;
}

Vec2 place_in_layout(const ScenarioOptions& options, std::size_t index) {
  switch (options.layout) {
    case Layout::kIndoors:
    case Layout::kOutdoors:
      return place_by_enclosure(options, index, options.layout == Layout::kIndoors);
    case Layout::kPoint:
      return options.position ? from_corner(*options.position, options.settings)
                              : options.settings.world * 0.5;
    case Layout::kGrid:
      return place_in_grid(
          options, index,
          static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(options.peers)))));
    case Layout::kLine:
      return place_in_grid(options, index, options.peers);
    case Layout::kRandom:
      break;
  }
  return movement::make_walk(options.settings, options.seed.value_or(0), index, std::nullopt)
      ->position_at(0);
}

}  // namespace

Vec2 start_position(const ScenarioOptions& options, std::size_t index) {
  const Vec2 place = place_in_layout(options, index);
  const auto& map = options.settings.map;
  return map && !options.position ? map::Floor(*map).nearest_free(place) : place;
}

}  // namespace earshot::scenario
