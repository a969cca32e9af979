#include "tools/maps/bake/mesh.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "common/map/segment.h"
#include "tools/maps/bake/index.h"

namespace earshot::bake {
namespace {

using map::kNone;
using map::Tile;

/// The lines whose faces GEOS triangulates. The grid keeps faces small, so the work is linear, and
/// the cuts tie loose ends and islands to it. All but the obstacles may be flipped away afterwards.
class Scaffold {
 public:
  Scaffold(const Obstacles& obstacles, std::int32_t side) : corner_(obstacles.corner), side_(side) {
    for (std::int32_t y = 0; y < corner_.y + side; y += side) {
      for (std::int32_t x = 0; x < corner_.x + side; x += side) {
        const Point from = inside({x, y});
        if (x < corner_.x) lines.push_back({from, inside({x + side, y})});
        if (y < corner_.y) lines.push_back({from, inside({x, y + side})});
      }
    }
    for (const Solid& solid : obstacles.solids) {
      for (Line ring : solid) {
        ring.push_back(ring.front());
        add(ring);
      }
    }
    for (const Line& line : obstacles.lines) add(line);
    for (const auto& door : obstacles.door_lines) add(door.line);
  }

  std::vector<Line> lines;

 private:
  [[nodiscard]] Point inside(Point point) const {
    return {std::min(point.x, corner_.x), std::min(point.y, corner_.y)};
  }

  void add(const Line& line) {
    // Short pieces are quick to find crossings in.
    for (std::size_t at = 1; at < line.size(); ++at) lines.push_back({line[at - 1], line[at]});
    if (line.front() != line.back()) {
      tie(line.front(), line[1]);
      return tie(line.back(), line[line.size() - 2]);
    }
    const auto [left, right] = std::ranges::minmax(line, {}, &Point::x);
    const auto [top, bottom] = std::ranges::minmax(line, {}, &Point::y);
    if (left.x / side_ == (right.x - 1) / side_ && top.y / side_ == (bottom.y - 1) / side_) {
      cut({left.x, (top.y + bottom.y) / 2}, /*across=*/true);
    }
  }

  void tie(Point end, Point before) {
    if (end.x % side_ != 0 && end.y % side_ != 0)
      cut(end, std::abs(end.y - before.y) > std::abs(end.x - before.x));
  }

  void cut(Point through, bool across) {
    const Point from = across ? Point{through.x / side_ * side_, through.y}
                              : Point{through.x, through.y / side_ * side_};
    const Point to = inside(across ? Point{from.x + side_, from.y} : Point{from.x, from.y + side_});
    if (from != to) lines.push_back({from, to});
  }

  Point corner_;
  std::int32_t side_;
};

std::vector<Tile> connect(const std::vector<Triangle>& triangles, const map::Walls& walls) {
  struct Side {
    std::pair<std::int32_t, std::int32_t> low, high;
    std::uint32_t tile, number;
  };
  std::vector<Tile> tiles;
  std::vector<Side> sides;
  for (const Triangle& corners : triangles) {
    for (std::uint32_t number = 0; number < 3; ++number) {
      const std::pair a(corners[number].y, corners[number].x);
      const std::pair b(corners[(number + 1) % 3].y, corners[(number + 1) % 3].x);
      sides.push_back(
          {std::min(a, b), std::max(a, b), static_cast<std::uint32_t>(tiles.size()), number});
    }
    tiles.push_back({corners});
  }
  std::ranges::sort(sides, {},
                    [](const Side& side) { return std::tie(side.low, side.high, side.tile); });
  for (std::size_t at = 1; at < sides.size(); ++at) {
    const Side& one = sides[at - 1];
    const Side& other = sides[at];
    if (one.low != other.low || one.high != other.high) continue;
    const std::uint32_t kind =
        walls.kind_along({one.low.second, one.low.first}, {one.high.second, one.high.first});
    if (kind == map::Wall::kThin) continue;
    tiles[one.tile].beyond[one.number] = other.tile;
    tiles[other.tile].beyond[other.number] = one.tile;
    tiles[one.tile].doors[one.number] = tiles[other.tile].doors[other.number] = kind;
  }
  return tiles;
}

bool is_in_circle(Point a, Point b, Point c, Point point) {
  const auto lifted = [&](Point p) { return static_cast<__int128>(squared_distance(p, point)); };
  return lifted(a) * map::turn(point, b, c) + lifted(b) * map::turn(point, c, a) +
             lifted(c) * map::turn(point, a, b) >
         0;
}

/// Lawson's flips, and splits of the tiles that those leave too large.
class Refiner {
 public:
  explicit Refiner(std::vector<Tile>& tiles) : tiles_(tiles) {}

  void run(std::int64_t largest_turn) {
    for (std::uint32_t tile = 0; tile < tiles_.size(); ++tile) unchecked_.push_back(tile);
    for (bool has_split = true; std::exchange(has_split, false);) {
      flip_all();
      for (std::uint32_t tile = 0; tile < tiles_.size(); ++tile) {
        const auto& [a, b, c] = tiles_[tile].corners;
        if (map::turn(a, b, c) <= largest_turn || !split(tile)) continue;
        flip_all();
        has_split = true;
      }
    }
  }

 private:
  struct Edge {
    Point from;
    std::uint32_t beyond = kNone;
    std::uint32_t door = kNone;
  };

  [[nodiscard]] Edge edge(std::uint32_t tile, std::size_t side) const {
    return {tiles_[tile].corners[side % 3], tiles_[tile].beyond[side % 3],
            tiles_[tile].doors[side % 3]};
  }

  // Also tells the tiles beyond who their neighbour now is.
  void set(std::uint32_t index, const std::array<Edge, 3>& edges) {
    for (std::size_t side = 0; side < 3; ++side) {
      tiles_[index].corners[side] = edges[side].from;
      tiles_[index].beyond[side] = edges[side].beyond;
      tiles_[index].doors[side] = edges[side].door;
    }
    for (std::size_t side = 0; side < 3; ++side) {
      if (edges[side].beyond == kNone) continue;
      Tile& other = tiles_[edges[side].beyond];
      for (std::size_t theirs = 0; theirs < 3; ++theirs) {
        if (other.corners[theirs] == edges[(side + 1) % 3].from &&
            other.corners[(theirs + 1) % 3] == edges[side].from)
          other.beyond[theirs] = index;
      }
    }
    unchecked_.push_back(index);
  }

  void flip_all() {
    while (!unchecked_.empty()) {
      const std::uint32_t tile = unchecked_.back();
      unchecked_.pop_back();
      for (std::size_t side = 0; side < 3 && !flip(tile, side); ++side) continue;
    }
  }

  bool flip(std::uint32_t tile, std::size_t side) {
    const auto [a, other, door] = edge(tile, side);
    if (other == kNone || door != kNone) return false;
    const Edge from_b = edge(tile, side + 1);
    const Edge from_c = edge(tile, side + 2);
    const auto theirs = static_cast<std::size_t>(std::ranges::find(tiles_[other].corners, a) -
                                                 tiles_[other].corners.begin());
    const Edge from_a = edge(other, theirs);
    const Edge from_d = edge(other, theirs + 1);
    if (!is_in_circle(a, from_b.from, from_c.from, from_d.from)) return false;
    set(tile, {from_c, from_a, {from_d.from, other}});
    set(other, {from_d, from_b, {from_c.from, tile}});
    return true;
  }

  bool split(std::uint32_t tile) {
    const std::array edges = {edge(tile, 0), edge(tile, 1), edge(tile, 2)};
    const auto [a, b, c] = tiles_[tile].corners;
    const Point centre{(a.x + b.x + c.x) / 3, (a.y + b.y + c.y) / 3};
    if (map::turn(a, b, centre) <= 0 || map::turn(b, c, centre) <= 0 ||
        map::turn(c, a, centre) <= 0)
      return false;
    const auto first_new = static_cast<std::uint32_t>(tiles_.size());
    const std::array parts = {tile, first_new, first_new + 1};
    tiles_.resize(tiles_.size() + 2);
    for (std::size_t part = 0; part < 3; ++part) {
      set(parts[part], {edges[part],
                        {edges[(part + 1) % 3].from, parts[(part + 1) % 3]},
                        {centre, parts[(part + 2) % 3]}});
    }
    return true;
  }

  std::vector<Tile>& tiles_;
  std::vector<std::uint32_t> unchecked_;
};

}  // namespace

std::vector<Tile> triangulate(const Obstacles& obstacles, std::int32_t side) {
  const IndexedWalls indexed(obstacles.walls(), obstacles.corner);
  const map::Walls walls = indexed.view();
  std::vector<Triangle> triangles = triangulate_faces(
      Scaffold(obstacles, side).lines, [&](Point point) { return !walls.is_in_solid(point); });
  // Row by row, so that tiles which are near on the map are near in memory.
  std::ranges::stable_sort(triangles, {}, [&](const Triangle& corners) {
    return std::pair(corners[0].y / side, corners[0].x);
  });
  std::vector<Tile> tiles = connect(triangles, walls);
  Refiner(tiles).run(std::int64_t{side} * side);
  return tiles;
}

}  // namespace earshot::bake
