#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/base/random.h"
#include "common/visibility/filter.h"
#include "tools/maps/bake/bake.h"
#include "tools/maps/source/moving_ai.h"

namespace earshot::test {

using Rows = std::vector<std::string>;

inline map_source::Source grid_of(const Rows& rows) {
  std::string text = "type octile\nheight " + std::to_string(rows.size()) + "\nwidth " +
                     std::to_string(rows[0].size()) + "\nmap\n";
  for (const std::string& row : rows) text += row + '\n';
  return map_source::read_moving_ai("grid.map", text);
}

/// The first cell is always free.
inline Rows random_rows(std::size_t side, double blocked, Random& random) {
  Rows rows(side, std::string(side, '.'));
  for (std::string& row : rows) {
    for (char& cell : row) cell = random.chance(blocked) ? '@' : '.';
  }
  rows[0][0] = '.';
  return rows;
}

/// On a lattice so coarse that rays often pass through corners and along walls.
inline Vec2 lattice_point(Vec2 size, int per_unit, Random& random) {
  const auto draw = [&](double side) {
    return static_cast<double>(random.below(static_cast<std::uint64_t>(side * per_unit) + 1)) /
           per_unit;
  };
  return {draw(size.x), draw(size.y)};
}

inline Settings settings_on(std::shared_ptr<const map::Map> map, Visibility filter, double aoi) {
  Settings settings{.visibility = filter, .aoi = aoi};
  map::use_map(settings, std::move(map));
  return complete(settings);
}

inline bool shows(const Settings& settings, Vec2 eye, Vec2 target,
                  const map::OpenDoors& doors = {}) {
  const auto filter = visibility::make_filter(settings);
  filter->look_from(eye, settings.aoi, doors);
  return filter->shows(target);
}

}  // namespace earshot::test
