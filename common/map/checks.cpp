#include "common/map/checks.h"

#include <algorithm>

#include "common/map/segment.h"

namespace earshot::map {
namespace {

using std::ranges::all_of;

/// Tells whether each part of a baked map is safe to use, whatever its file held.
class Checker {
 public:
  Checker(const Header& header, const Content<Viewed>& content)
      : header_(header), content_(content) {}

  [[nodiscard]] bool header() const {
    const auto is_length = [](double value) { return value > 1e-12 && value < 1e20; };
    const auto [x, y] = header_.corner;
    return x > 0 && y > 0 && x <= kMaxSteps && y <= kMaxSteps && is_length(header_.step) &&
           is_length(header_.clearance) && is_length(header_.tile_area) && is_length(header_.reach);
  }

  [[nodiscard]] bool obstacles() const {
    return content_.doors.size() <= kMaxDoors &&
           all_of(content_.doors, [](const Door& door) { return door.name.back() == '\0'; }) &&
           all_of(content_.walls,
                  [&](const Wall& wall) {
                    return point(wall.a) && point(wall.b) && (!wall.is_door() || door(wall.kind));
                  }) &&
           grid(content_.wall_grid, content_.walls.size());
  }

  [[nodiscard]] bool tiles() const {
    const std::size_t count = content_.mesh.tiles.size();
    return mesh(content_.mesh) && lists(content_.passages, count) &&
           lists(content_.visible, count) &&
           all_of(content_.passages.items,
                  [&](const Passage& passage) {
                    return passage.tile < count && door(passage.door) && passage.length >= 0;
                  }) &&
           all_of(content_.visible.items, [&](std::uint32_t tile) { return tile < count; });
  }

  [[nodiscard]] bool floor() const {
    const auto starts = content_.region_starts;
    const auto areas = content_.area_until;
    return mesh(content_.floor) && starts.size() >= 2 && starts.front() == 0 &&
           std::ranges::adjacent_find(starts, std::greater_equal()) == starts.end() &&
           starts.back() == content_.floor.tiles.size() && areas.size() == starts.back() &&
           all_of(areas, [](double area) { return area > 0 && area < 1e40; }) &&
           std::ranges::is_sorted(areas);
  }

 private:
  [[nodiscard]] bool point(Point at) const {
    return at.x >= 0 && at.y >= 0 && at.x <= header_.corner.x && at.y <= header_.corner.y;
  }
  [[nodiscard]] bool door(std::uint32_t index) const {
    return index == kNone || index < content_.doors.size();
  }

  template <typename Item>
  [[nodiscard]] static bool lists(const Lists<Viewed, Item>& all, std::size_t count) {
    return all.starts.size() == count + 1 && std::ranges::is_sorted(all.starts) &&
           all.starts.back() == all.items.size();
  }

  [[nodiscard]] bool grid(const Grid<Viewed>& index, std::size_t things) const {
    if (index.shape.size() != 1) return false;
    const auto [side, columns, rows] = index.shape[0];
    return side > 0 && side <= kMaxSteps && columns == header_.corner.x / side + 1 &&
           rows == header_.corner.y / side + 1 &&
           lists(index.squares,
                 static_cast<std::size_t>(columns) * static_cast<std::size_t>(rows)) &&
           all_of(index.squares.items, [&](std::uint32_t thing) { return thing < things; });
  }

  [[nodiscard]] bool mesh(const Mesh<Viewed>& part) const {
    const auto is_tile = [&](std::uint32_t index) {
      return index == kNone || index < part.tiles.size();
    };
    return grid(part.grid, part.tiles.size()) && all_of(part.tiles, [&](const Tile& tile) {
             return all_of(tile.corners, [&](Point at) { return point(at); }) &&
                    turn(tile.corners[0], tile.corners[1], tile.corners[2]) > 0 &&
                    all_of(tile.beyond, is_tile) &&
                    all_of(tile.doors, [&](std::uint32_t index) { return door(index); });
           });
  }

  const Header& header_;
  const Content<Viewed>& content_;
};

}  // namespace

bool is_sound(const Header& header, const Content<Viewed>& content) {
  const Checker check(header, content);
  return check.header() && check.obstacles() && check.tiles() && check.floor();
}

}  // namespace earshot::map
