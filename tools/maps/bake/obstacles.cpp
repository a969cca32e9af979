#include "tools/maps/bake/obstacles.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/base/errors.h"
#include "common/map/segment.h"
#include "common/text/text_file.h"
#include "tools/maps/bake/index.h"

namespace earshot::bake {
namespace {

using Outline = std::vector<Vec2>;
using map_source::Shape;

constexpr double kLeastThinRatio = 4;  // Of length to width.
constexpr double kLongestSmall = 3;    // In sides of a square of the small area.

Outline in_steps(const Shape& shape, double step) {
  Outline points;
  for (const Vec2 point : shape.points)
    points.push_back({std::round(point.x / step), std::round(point.y / step)});
  return points;
}

std::vector<Outline> solids_of(const std::vector<Shape>& shapes, double step) {
  std::vector<Outline> outlines;
  for (const Shape& shape : shapes) {
    if (shape.is_solid) outlines.push_back(in_steps(shape, step));
  }
  return outlines;
}

std::uint32_t number_door(const map_source::Door& given, std::vector<map::Door>& doors) {
  const auto known = std::ranges::find_if(
      doors, [&](const map::Door& door) { return given.name == door.name.data(); });
  if (known != doors.end()) return static_cast<std::uint32_t>(known - doors.begin());
  if (given.name.size() > map::kMaxDoorNameBytes) {
    throw InputError(fmt::format("the name of door {} is over {} bytes long",
                                 text::excerpt(given.name), map::kMaxDoorNameBytes));
  }
  if (doors.size() == map::kMaxDoors)
    throw InputError(fmt::format("a map may have {} doors", map::kMaxDoors));
  map::Door& door = doors.emplace_back(map::Door{.starts_open = given.starts_open});
  given.name.copy(door.name.data(), given.name.size());
  return static_cast<std::uint32_t>(doors.size() - 1);
}

// The ends of a thin rectangle's long axis.
std::optional<std::pair<Vec2, Vec2>> thin_axis(Outline corners, double widest) {
  if (corners.size() != 4) return std::nullopt;
  if (distance(corners[0], corners[1]) > distance(corners[1], corners[2]))
    std::ranges::rotate(corners, corners.begin() + 1);
  const double width = distance(corners[0], corners[1]);
  const bool is_rectangle =
      distance(corners[0] + corners[2], corners[1] + corners[3]) <= 3 &&
      std::abs(distance(corners[0], corners[2]) - distance(corners[1], corners[3])) <= 3;
  if (!is_rectangle || width >= widest ||
      distance(corners[1], corners[2]) < kLeastThinRatio * width)
    return std::nullopt;
  return std::pair((corners[0] + corners[1]) * 0.5, (corners[2] + corners[3]) * 0.5);
}

// As far as the true obstacles allow, so that it meets the line that stands for an adjoining wall.
std::optional<Line> stretched(std::pair<Vec2, Vec2> axis, double extra, const map::Walls& solids,
                              Point corner) {
  const Vec2 middle = (axis.first + axis.second) * 0.5;
  const auto rounded = [&](Vec2 at) {
    return Point{static_cast<std::int32_t>(std::lround(std::clamp<double>(at.x, 0, corner.x))),
                 static_cast<std::int32_t>(std::lround(std::clamp<double>(at.y, 0, corner.y)))};
  };
  if (!solids.is_in_solid(rounded(middle))) return std::nullopt;
  Line line;
  for (const Vec2 end : {axis.first, axis.second}) {
    const double half = distance(middle, end);
    const auto point_at = [&](double way) {
      return rounded(middle + (end - middle) * (way / half));
    };
    double good = 0;
    for (double bad = half + extra; bad - good > 0.25;) {
      const double way = (good + bad) / 2;
      (solids.is_clear(rounded(middle), point_at(way), {}) ? good : bad) = way;
    }
    line.push_back(point_at(good));
  }
  return line[0] == line[1] ? std::nullopt : std::optional(line);
}

bool is_small(const Line& ring, double area) {
  double twice = 0;
  double span = 0;
  for (std::size_t at = 1; at < ring.size(); ++at) {
    twice += static_cast<double>(map::turn(ring[0], ring[at - 1], ring[at]));
    span = std::max(span, distance(map::as_vector(ring[0]), map::as_vector(ring[at])));
  }
  return std::abs(twice) / 2 < area && span < kLongestSmall * std::sqrt(area);
}

}  // namespace

std::vector<map::Wall> Obstacles::walls() const {
  std::vector<map::Wall> all;
  const auto add = [&](const Line& line, std::uint32_t kind) {
    for (std::size_t at = 1; at < line.size(); ++at) {
      if (line[at - 1] != line[at]) all.push_back({line[at - 1], line[at], kind});
    }
  };
  for (const Solid& solid : solids) {
    for (const Line& ring : solid) {
      add(ring, map::Wall::kSolid);
      add({ring.back(), ring.front()}, map::Wall::kSolid);
    }
  }
  for (const Line& line : lines) add(line, map::Wall::kThin);
  for (const auto& [door, line] : door_lines) add(line, door);
  return all;
}

Obstacles gather(const map_source::Source& source, double step) {
  Obstacles obstacles;
  const auto steps = [&](double side) {
    return std::max(1, static_cast<std::int32_t>(std::lround(side / step)));
  };
  obstacles.corner = {steps(source.size.x), steps(source.size.y)};
  std::vector<Outline> polygons = solids_of(source.cells, step);
  std::ranges::move(solids_of(source.shapes, step), std::back_inserter(polygons));
  obstacles.solids = unite(polygons, obstacles.corner);
  for (const Shape& shape : source.shapes) {
    if (!shape.is_solid)
      std::ranges::move(clip(in_steps(shape, step), obstacles.corner),
                        std::back_inserter(obstacles.lines));
  }
  for (const map_source::Door& door : source.doors) {
    const std::uint32_t number = number_door(door, obstacles.doors);
    Outline outline = in_steps(door.shape, step);
    if (door.shape.is_solid) outline.push_back(outline.front());
    for (Line& line : clip(outline, obstacles.corner))
      obstacles.door_lines.push_back({number, std::move(line)});
  }
  return obstacles;
}

Obstacles simplify(const Obstacles& exact, const map_source::Source& source, double step,
                   Thresholds thresholds) {
  const double small_area = thresholds.small_area / (step * step);
  const double thin_width = thresholds.thin_width / step;
  const IndexedWalls outlines(Obstacles{.solids = exact.solids}.walls(), exact.corner);
  Obstacles simple = exact;
  const auto becomes_line = [&](const Outline& corners) {
    const auto axis = thin_axis(corners, thin_width);
    const auto line =
        axis ? stretched(*axis, thin_width, outlines.view(), exact.corner) : std::nullopt;
    if (line) simple.lines.push_back(*line);
    return line.has_value();
  };

  // Thin shapes that touch would be no rectangles once united.
  std::vector<Outline> polygons = solids_of(source.shapes, step);
  if (std::erase_if(polygons, becomes_line) > 0) {
    std::ranges::move(solids_of(source.cells, step), std::back_inserter(polygons));
    simple.solids = unite(polygons, exact.corner);
  }
  const bool has_lines = !simple.lines.empty() || !simple.door_lines.empty();
  const IndexedWalls lines(
      Obstacles{.lines = simple.lines, .door_lines = simple.door_lines}.walls(), exact.corner);
  std::erase_if(simple.solids, [&](const Solid& solid) {
    const Line& ring = solid.front();
    Outline corners(ring.size());
    std::ranges::transform(ring, corners.begin(), map::as_vector);
    // A post at the end of a line is part of a longer wall.
    for (std::size_t at = 0; has_lines && at < ring.size(); ++at) {
      if (!lines.view().is_clear(ring[at], ring[(at + 1) % ring.size()], {})) return false;
    }
    return is_small(ring, small_area) || (solid.size() == 1 && becomes_line(corners));
  });
  return simple;
}

}  // namespace earshot::bake
