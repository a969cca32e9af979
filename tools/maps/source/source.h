#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "common/geometry/vec2.h"

namespace earshot::map_source {

/// Of a grid or of one tile layer.
inline constexpr std::size_t kMaxCells = std::size_t{1} << 26U;
inline constexpr std::size_t kMaxShapes = 4'000'000;

/// A filled polygon, or a line without thickness.
struct Shape {
  std::vector<Vec2> points;
  bool is_solid = true;
};

/// An obstacle that can open and close.
struct Door {
  std::string name;  // Those of one name open together.
  bool starts_open = false;
  Shape shape;
};

/// A map as its file has it, in units. Shapes may overlap, and reach outside.
struct Source {
  Vec2 size;
  double cell = 1;           // The side of its grid's cells.
  std::vector<Shape> cells;  // Rectangles, each a run of blocked cells.
  std::vector<Shape> shapes;
  std::vector<Door> doors;
  std::vector<std::string> notes;  // What was assumed, for the user.
};

/// What the user says about a map. Names match in any case.
struct ReadOptions {
  std::vector<std::string> layers;   // Of obstacles. Empty for those that evidently are.
  std::vector<std::string> objects;  // By name or class, the only objects that are obstacles.
  std::vector<std::string> skipped;  // By name or class, objects to leave out.
  std::string encoding;
};

[[nodiscard]] Shape rectangle(Vec2 low, Vec2 high);

/// Adds a blocked cell, to the last run if it continues that.
void add_cell(Source& source, Vec2 low, Vec2 high);

/// Reads a Tiled map or a Moving AI grid, whatever the file's name. Throws InputError, naming the
/// file and the cause.
[[nodiscard]] Source read_source(const std::filesystem::path& path, const ReadOptions& options);

}  // namespace earshot::map_source
