#include "tools/scenario/layout.h"

#include <cmath>

#include "common/movement/walk.h"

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

}  // namespace

Vec2 start_position(const ScenarioOptions& options, std::size_t index) {
  switch (options.layout) {
    case Layout::kPoint:
      return options.position.value_or(options.settings.world * 0.5);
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

}  // namespace earshot::scenario
