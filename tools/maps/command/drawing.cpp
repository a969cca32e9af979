#include "tools/maps/command/drawing.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/visibility/filter.h"

namespace earshot::map_command {
namespace {

constexpr double kPixels = 1000;  // Along the longer side.
constexpr int kSamples = 800;     // Across what is of interest.

std::string step_to(char command, Vec2 point) {
  return fmt::format("{}{:.7g} {:.7g}", command, point.x, point.y);
}

template <typename Wanted>
std::string wall_path(const map::Map& map, Wanted is_wanted) {
  std::string path;
  std::optional<Point> last;
  for (const map::Wall& wall : map.content().walls) {
    if (!is_wanted(wall)) continue;
    if (std::exchange(last, wall.b) != wall.a) path += step_to('M', map.to_units(wall.a));
    path += step_to('L', map.to_units(wall.b));
  }
  return path;
}

std::string tile_path(const map::Map& map) {
  std::string path;
  for (const map::Tile& tile : map.content().mesh.tiles) {
    const auto& [a, b, c] = tile.corners;
    path += step_to('M', map.to_units(a)) + step_to('L', map.to_units(b)) +
            step_to('L', map.to_units(c)) + 'z';
  }
  return path;
}

// The filter itself is asked, row by row, so the picture cannot differ from what peers do.
std::string interest_path(const Settings& settings, Vec2 eye) {
  const auto filter = visibility::make_filter(settings);
  filter->look_from(eye, settings.aoi, settings.map->doors_at_first());
  const double extent = visibility::extent_of(settings).of(settings.aoi);
  const Vec2 low{std::max(eye.x - extent, 0.0), std::max(eye.y - extent, 0.0)};
  const Vec2 size =
      Vec2{std::min(eye.x + extent, settings.world.x), std::min(eye.y + extent, settings.world.y)} -
      low;
  const Vec2 pitch = size * (1.0 / kSamples);
  std::string path;
  for (int row = 0; row < kSamples; ++row) {
    int run = 0;
    for (int column = 0; column <= kSamples; ++column) {
      const Vec2 corner = low + Vec2{column * pitch.x, row * pitch.y};
      if (column < kSamples && filter->shows(corner + pitch * 0.5)) {
        ++run;
      } else if (run > 0) {
        path += step_to('M', corner) + fmt::format("v{:.4g}h{:.6g}v{:.4g}z", pitch.y,
                                                   -std::exchange(run, 0) * pitch.x, -pitch.y);
      }
    }
  }
  return path;
}

}  // namespace

std::string draw_svg(const Settings& settings, std::optional<Vec2> eye) {
  const map::Map& map = *settings.map;
  const Vec2 size = map.size();
  const double pixel = std::max(size.x, size.y) / kPixels;
  std::string svg = fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{:.0f}' height='{:.0f}' viewBox='0 0 {} "
      "{}'>\n"
      "<rect width='100%' height='100%' fill='#fbfaf7'/>\n",
      std::ceil(size.x / pixel), std::ceil(size.y / pixel), size.x, size.y);
  const auto add = [&](const char* id, const char* fill, const char* stroke, double width,
                       const std::string& path) {
    svg += fmt::format(
        "<path id='{}' fill='{}' fill-rule='evenodd' stroke='{}' stroke-width='{:.4g}' d='{}'/>\n",
        id, fill, stroke, width * pixel, path);
  };
  const auto is_door = [&](bool open) {
    return [&map, open](const map::Wall& wall) {
      return wall.is_door() && map.doors_at_first()[wall.kind] == open;
    };
  };
  if (eye) add("interest", "#ffd873", "#ffd873", 0.2, interest_path(settings, *eye));
  add("tiles", "none", "#8fb0cc", 0.5, tile_path(map));
  add("solids", "#39424f", "none", 0,
      wall_path(map, [](const map::Wall& wall) { return wall.kind == map::Wall::kSolid; }));
  add("lines", "none", "#39424f", 2,
      wall_path(map, [](const map::Wall& wall) { return wall.kind == map::Wall::kThin; }));
  add("closed-doors", "none", "#d1344b", 3, wall_path(map, is_door(false)));
  add("open-doors", "none", "#1f9d74", 3, wall_path(map, is_door(true)));
  if (eye) {
    svg += fmt::format(
        "<rect id='aoi' x='{0}' y='{1}' width='{2}' height='{2}' rx='{3}' fill='none' "
        "stroke='#c2410c' stroke-width='{4:.4g}'/>\n",
        eye->x - settings.aoi, eye->y - settings.aoi, 2 * settings.aoi,
        settings.aoi_shape == AoiShape::kCircle ? settings.aoi : 0, 1.5 * pixel);
    svg += fmt::format("<circle cx='{}' cy='{}' r='{:.4g}' fill='#c2410c'/>\n", eye->x, eye->y,
                       4 * pixel);
  }
  return svg + "</svg>\n";
}

}  // namespace earshot::map_command
