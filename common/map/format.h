#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/geometry/point.h"

// What a baked map holds. The file is a Header and then the arrays of Content, each after its
// length as eight bytes and padded to a multiple of eight. It is used in place, so it is
// little-endian.

namespace earshot::map {

static_assert(std::endian::native == std::endian::little);

inline constexpr std::array<char, 8> kMagic = {'E', 'A', 'R', 'M', 'A', 'P', '\r', '\n'};
inline constexpr std::uint32_t kFormat = 1;

/// Along the longer side. It keeps the in-circle test within 128 bits, and areas exact in doubles.
inline constexpr std::int32_t kMaxSteps = 1 << 22;
inline constexpr std::size_t kMaxDoors = 1024;
inline constexpr std::size_t kMaxDoorNameBytes = 62;

/// In place of an index.
inline constexpr std::uint32_t kNone = ~std::uint32_t{0};

struct Header {
  std::array<char, 8> magic = kMagic;
  std::uint32_t format = kFormat;
  std::uint32_t checksum = 0;  // CRC-32 of all that follows it.
  std::uint64_t identity = 0;  // Of the size, the walls and the doors.
  std::uint64_t tiles_identity = 0;
  Point corner;          // In steps.
  double step = 0;       // In units, as are the rest.
  double clearance = 0;  // That bots keep from walls, where they can.
  double tile_area = 0;
  double reach = 0;  // Of the table of visible tiles.
};

struct Wall {
  static constexpr std::uint32_t kSolid = kNone;     // Part of a solid's outline, which is closed.
  static constexpr std::uint32_t kThin = kNone - 1;  // It has no thickness.

  Point a;
  Point b;
  std::uint32_t kind = kSolid;  // Or the index of a door.

  [[nodiscard]] bool is_door() const { return kind < kThin; }
};

struct Door {
  std::array<char, kMaxDoorNameBytes + 1> name{};  // Ends in NUL.
  std::uint8_t starts_open = 0;
};

/// A triangle whose corners make a positive turn(). Side i runs from corner i to the next.
struct Tile {
  std::array<Point, 3> corners;
  std::array<std::uint32_t, 3> beyond{kNone, kNone, kNone};  // kNone at a wall.
  std::array<std::uint32_t, 3> doors{kNone, kNone, kNone};
};

/// A way from one tile to another with which it shares a point that is not on a wall.
struct Passage {
  std::uint32_t tile = 0;
  std::uint32_t door = kNone;
  float length = 0;  // Between their centres, in units.
};

/// Of a grid that covers the map from its origin.
struct GridShape {
  std::int32_t side = 1;
  std::int32_t columns = 1;
  std::int32_t rows = 1;
};

/// A list for each of some things: that of i is items[starts[i]] up to items[starts[i + 1]].
template <template <typename> class Array, typename Item>
struct Lists {
  Array<std::uint32_t> starts;
  Array<Item> items;

  [[nodiscard]] std::span<const Item> of(std::size_t index) const {
    return {items.data() + starts[index], items.data() + starts[index + 1]};
  }
};

/// Which things may touch each square of a grid.
template <template <typename> class Array>
struct Grid {
  Array<GridShape> shape;  // One.
  Lists<Array, std::uint32_t> squares;
};

template <template <typename> class Array>
struct Mesh {
  Array<Tile> tiles;
  Grid<Array> grid;
};

/// The baker fills it in as vectors, and a Map has it as spans.
template <template <typename> class Array>
struct Content {
  Array<Wall> walls;  // Outlines come edge after edge.
  Grid<Array> wall_grid;
  Array<Door> doors;

  Mesh<Array> mesh;  // Round the simplified obstacles.
  Lists<Array, Passage> passages;
  Lists<Array, std::uint32_t> visible;  // Sorted. It takes every door to be open.

  Mesh<Array> floor;  // Round the true obstacles, for bots. Each region's tiles stand together.
  Array<std::uint32_t> region_starts;
  Array<double> area_until;  // For each tile of the floor, with itself.

  /// In the file's order.
  template <typename Visit>
  void each_array(Visit visit) {
    const auto lists = [&](auto& part) { visit(part.starts), visit(part.items); };
    const auto grid = [&](auto& part) { visit(part.shape), lists(part.squares); };
    visit(walls), grid(wall_grid), visit(doors);
    visit(mesh.tiles), grid(mesh.grid), lists(passages), lists(visible);
    visit(floor.tiles), grid(floor.grid), visit(region_starts), visit(area_until);
  }
};

template <typename Item>
using Owned = std::vector<Item>;
template <typename Item>
using Viewed = std::span<const Item>;

}  // namespace earshot::map
