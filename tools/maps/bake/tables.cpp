#include "tools/maps/bake/tables.h"

#include <algorithm>

#include "common/map/segment.h"
#include "tools/maps/bake/index.h"

namespace earshot::bake {
namespace {

using map::kNone;
using map::Tile;

// The other tiles round a corner, or none if the way round meets a wall or a door.
std::vector<std::uint32_t> fan_around(std::span<const Tile> tiles, std::uint32_t first,
                                      Point corner) {
  std::vector<std::uint32_t> fan;
  for (std::uint32_t at = first; fan.size() < tiles.size();) {
    const auto side = static_cast<std::size_t>(std::ranges::find(tiles[at].corners, corner) -
                                               tiles[at].corners.begin());
    if (tiles[at].beyond[side] == kNone || tiles[at].doors[side] != kNone) break;
    at = tiles[at].beyond[side];
    if (at == first) return fan;
    fan.push_back(at);
  }
  return {};
}

Vec2 centre_of(const Tile& tile) {
  const auto& [a, b, c] = tile.corners;
  return (map::as_vector(a) + map::as_vector(b) + map::as_vector(c)) * (1.0 / 3);
}

}  // namespace

map::Lists<map::Owned, map::Passage> find_passages(std::span<const Tile> tiles, double step) {
  map::Lists<map::Owned, map::Passage> passages{.starts = {0}};
  for (std::uint32_t index = 0; index < tiles.size(); ++index) {
    const Tile& tile = tiles[index];
    const auto add = [&](std::uint32_t other, std::uint32_t door) {
      const auto own = std::span(passages.items).subspan(passages.starts.back());
      if (other == kNone || std::ranges::count(own, other, &map::Passage::tile) > 0) return;
      passages.items.push_back(
          {other, door,
           static_cast<float>(step * distance(centre_of(tile), centre_of(tiles[other])))});
    };
    for (const Point corner : tile.corners) {
      for (const std::uint32_t other : fan_around(tiles, index, corner)) add(other, kNone);
    }
    for (std::size_t side = 0; side < 3; ++side) add(tile.beyond[side], tile.doors[side]);
    passages.starts.push_back(static_cast<std::uint32_t>(passages.items.size()));
  }
  return passages;
}

void lay_floor(std::vector<Tile> tiles, Point corner, map::Content<map::Owned>& content) {
  for (Tile& tile : tiles) {
    for (std::size_t side = 0; side < 3; ++side) {
      if (tile.doors[side] != kNone && content.doors[tile.doors[side]].starts_open == 0)
        tile.beyond[side] = kNone;
    }
  }
  std::vector<Tile>& ordered = content.floor.tiles;
  std::vector<std::uint32_t> new_index(tiles.size(), kNone);
  const auto reach = [&](std::uint32_t old) {
    if (new_index[old] == kNone) {
      new_index[old] = static_cast<std::uint32_t>(ordered.size());
      ordered.push_back(tiles[old]);
    }
    return new_index[old];
  };
  double area = 0;
  for (std::uint32_t seed = 0; seed < tiles.size(); ++seed) {
    if (new_index[seed] != kNone) continue;
    content.region_starts.push_back(reach(seed));
    for (std::size_t next = new_index[seed]; next < ordered.size(); ++next) {
      for (std::size_t side = 0; side < 3; ++side) {
        const std::uint32_t old = ordered[next].beyond[side];
        const std::uint32_t renumbered = old == kNone ? kNone : reach(old);
        ordered[next].beyond[side] = renumbered;
      }
      const auto [a, b, c] = ordered[next].corners;
      content.area_until.push_back(area += static_cast<double>(map::turn(a, b, c)) / 2);
    }
  }
  content.region_starts.push_back(static_cast<std::uint32_t>(ordered.size()));
  content.floor.grid = index_tiles(ordered, corner);
}

}  // namespace earshot::bake
