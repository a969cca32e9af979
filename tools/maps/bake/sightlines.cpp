// A tile sees another if one straight line passes through all the sides on some way between them.
// Lines y = slope * x + height are points (slope, height), and those that pass a side are a convex
// set of them. So the search carries a polygon of lines from tile to tile, until it is empty.

#include "tools/maps/bake/sightlines.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "common/base/errors.h"
#include "common/map/segment.h"

namespace earshot::bake {
namespace {

using map::Tile;
using Lines = std::vector<Vec2>;

constexpr std::size_t kMostEntries = 300'000'000;

// Lines that graze a corner do not count: a ray does not pass there, and each would double the
// search.
constexpr double kGraze = 1e-13;

// Finds the tiles that can be seen from a tile, by following lines of sight from edge to edge.
class Search {
 public:
  Search(std::span<const Tile> tiles, double reach)
      : tiles_(tiles), reach_(reach), found_from_(tiles.size(), map::kNone) {}

  void add_visible_from(std::uint32_t source, std::vector<std::uint32_t>& found) {
    source_ = source;
    found_ = &found;
    const auto& [a, b, c] = tiles_[source].corners;
    centre_ = (map::as_vector(a) + map::as_vector(b) + map::as_vector(c)) * (1.0 / 3);
    double own_radius = 0;
    for (const Point corner : {a, b, c})
      own_radius = std::max(own_radius, distance(centre_, map::as_vector(corner)));
    range_ = reach_ + own_radius + 2;
    // Turned by each quarter, lines with slopes from -1 to 1 cover every direction.
    for (quarters_ = 0; quarters_ < 4; ++quarters_) {
      at_depth(0) = {{-1, -2}, {1, -2}, {1, 2}, {-1, 2}};
      leave(source, map::kNone, 0);
    }
  }

 private:
  Lines& at_depth(std::size_t depth) {
    if (depth == stack_.size()) stack_.emplace_back();
    return stack_[depth];
  }

  [[nodiscard]] Vec2 local(Point point) const {
    Vec2 offset = (map::as_vector(point) - centre_) * (1 / range_);
    for (int quarter = 0; quarter < quarters_; ++quarter) offset = {-offset.y, offset.x};
    return offset;
  }

  // Keeps the lines that have the point above them, or with -1, below. False if none is left.
  static bool keep(const Lines& lines, Vec2 point, double sign, Lines& kept) {
    const auto margin = [&](Vec2 line) { return sign * (point.y - line.x * point.x - line.y); };
    kept.clear();
    bool any = false;
    Vec2 last = lines.back();
    double last_margin = margin(last);
    for (const Vec2 line : lines) {
      const double own = margin(line);
      if ((own > 0) != (last_margin > 0))
        kept.push_back(last + (line - last) * (last_margin / (last_margin - own)));
      if (own > 0) kept.push_back(line);
      any = any || own > kGraze;
      last = line;
      last_margin = own;
    }
    return any;
  }

  void leave(std::uint32_t index, std::uint32_t came_from, std::size_t depth) {
    if (std::exchange(found_from_[index], source_) != source_) found_->push_back(index);
    const Tile& tile = tiles_[index];
    for (std::size_t side = 0; side < 3; ++side) {
      if (tile.beyond[side] == map::kNone || tile.beyond[side] == came_from) continue;
      const Vec2 from = local(tile.corners[side]);
      const Vec2 to = local(tile.corners[(side + 1) % 3]);
      if (keep(at_depth(depth), from, -1, spare_) && keep(spare_, to, 1, at_depth(depth + 1)) &&
          map::distance_to_segment(from, to, {}) <= 1) {
        leave(tile.beyond[side], index, depth + 1);
      }
    }
  }

  std::span<const Tile> tiles_;
  double reach_;
  std::vector<std::uint32_t> found_from_;
  std::vector<std::uint32_t>* found_ = nullptr;
  std::uint32_t source_ = 0;
  Vec2 centre_;
  double range_ = 0;
  int quarters_ = 0;
  std::deque<Lines> stack_;
  Lines spare_;
};

void check_entries(std::size_t entries) {
  if (entries <= kMostEntries) return;
  throw InputError(fmt::format(
      "over {} pairs of tiles see each other; use a larger --tile-area or a smaller --aoi",
      kMostEntries));
}

// From a sample, so that a table that cannot fit is refused before hours go into it.
std::size_t estimate_entries(std::span<const Tile> tiles, double reach) {
  constexpr std::uint32_t kEvery = 499;
  Search search(tiles, reach);
  std::vector<std::uint32_t> found;
  for (std::uint32_t tile = kEvery / 2; tile < tiles.size(); tile += kEvery) {
    search.add_visible_from(tile, found);
  }
  return found.size() * kEvery;
}

}  // namespace

map::Lists<map::Owned, std::uint32_t> find_visible_tiles(
    std::span<const Tile> tiles, double reach, const std::function<void(double)>& on_progress) {
  check_entries(estimate_entries(tiles, reach));
  map::Lists<map::Owned, std::uint32_t> visible{.starts = {0}};
  Search search(tiles, reach);
  for (std::uint32_t tile = 0; tile < tiles.size(); ++tile) {
    search.add_visible_from(tile, visible.items);
    check_entries(visible.items.size());
    std::sort(visible.items.begin() + visible.starts.back(), visible.items.end());
    visible.starts.push_back(static_cast<std::uint32_t>(visible.items.size()));
    on_progress(static_cast<double>(tile + 1) / static_cast<double>(tiles.size()));
  }
  return visible;
}

}  // namespace earshot::bake
