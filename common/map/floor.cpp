#include "common/map/floor.h"

#include <algorithm>
#include <array>
#include <queue>
#include <unordered_map>
#include <utility>

namespace earshot::map {

Vec2 Floor::nearest_free(Vec2 position) const {
  if (tile_at(position) != kNone) return position;
  return map_.centre_of(*std::ranges::min_element(content_.floor.tiles, {}, [&](const Tile& tile) {
    return distance(map_.centre_of(tile), position);
  }));
}

std::size_t Floor::region_at(Vec2 position) const {
  const auto starts = content_.region_starts;
  const std::uint32_t tile = std::min(tile_at(position), starts.back() - 1);
  return static_cast<std::size_t>(std::ranges::upper_bound(starts, tile) - starts.begin()) - 1;
}

bool Floor::connects(Vec2 from, Vec2 to) const {
  return tile_at(to) != kNone && region_at(from) == region_at(to);
}

Vec2 Floor::any_point(Random& random) const {
  return point_among(0, content_.region_starts.back(), random);
}

Vec2 Floor::point_reachable_from(Vec2 position, Random& random) const {
  const std::size_t region = region_at(position);
  return point_among(content_.region_starts[region], content_.region_starts[region + 1], random);
}

Vec2 Floor::point_among(std::uint32_t first, std::uint32_t end, Random& random) const {
  constexpr int kTries = 20;
  const auto areas = content_.area_until;
  const double room = map_.header().clearance;
  for (int tried = 1;; ++tried) {
    const double drawn = random.between(first == 0 ? 0 : areas[first - 1], areas[end - 1]);
    const auto found = std::upper_bound(areas.begin() + first, areas.begin() + end - 1, drawn);
    const Tile& tile = content_.floor.tiles[static_cast<std::size_t>(found - areas.begin())];
    if (tried == kTries) return map_.centre_of(tile);
    double u = random.unit();
    double v = random.unit();
    if (u + v > 1) std::tie(u, v) = std::pair(1 - u, 1 - v);
    const Vec2 a = map_.to_units(tile.corners[0]);
    const Vec2 point =
        a + (map_.to_units(tile.corners[1]) - a) * u + (map_.to_units(tile.corners[2]) - a) * v;
    if (is_roomy(point - Vec2{room, 0}, point + Vec2{room, 0})) return point;
  }
}

// Peers send rounded positions, which must not end up behind a wall.
bool Floor::is_roomy(Vec2 from, Vec2 to) const {
  const double way = distance(from, to);
  if (way == 0) return true;
  const Vec2 aside = Vec2{from.y - to.y, to.x - from.x} * (map_.header().clearance / way);
  const auto is_clear = [&](Vec2 a, Vec2 b) { return map_.is_clear(a, b, map_.doors_at_first()); };
  return is_clear(from, to) && is_clear(from + aside, to + aside) &&
         is_clear(from - aside, to - aside) && is_clear(to - aside, to + aside);
}

// A* over the tiles. The way goes through the middle of each side that it crosses.
std::vector<Vec2> Floor::find_gates(Vec2 from, Vec2 to) const {
  struct Visit {
    double cost = 0;
    Vec2 gate;
    std::uint32_t came_from = kNone;
    bool is_done = false;
  };
  using Entry = std::pair<double, std::uint32_t>;
  const std::uint32_t start = tile_at(from);
  const std::uint32_t goal = tile_at(to);
  if (start == kNone || goal == kNone) return {};
  std::unordered_map<std::uint32_t, Visit> visits{{start, {.gate = from}}};
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (queue.emplace(0, start); !queue.empty() && queue.top().second != goal;) {
    const std::uint32_t index = queue.top().second;
    queue.pop();
    if (std::exchange(visits[index].is_done, true)) continue;
    const Visit here = visits[index];
    const Tile& tile = content_.floor.tiles[index];
    for (std::size_t side = 0; side < 3; ++side) {
      if (tile.beyond[side] == kNone) continue;
      const Vec2 gate =
          (map_.to_units(tile.corners[side]) + map_.to_units(tile.corners[(side + 1) % 3])) * 0.5;
      const Visit next{here.cost + distance(here.gate, gate), gate, index};
      const auto [entry, is_new] = visits.try_emplace(tile.beyond[side], next);
      if (!is_new && (entry->second.is_done || entry->second.cost <= next.cost)) continue;
      entry->second = next;
      queue.emplace(next.cost + distance(gate, to), tile.beyond[side]);
    }
  }
  if (queue.empty()) return {};
  std::vector<Vec2> gates{to};
  for (std::uint32_t index = goal; index != start; index = visits[index].came_from) {
    gates.push_back(visits[index].gate);
  }
  std::ranges::reverse(gates);
  return gates;
}

std::vector<Vec2> Floor::find_way(Vec2 from, Vec2 to) const {
  constexpr std::size_t kMostSkippedAfterAWall = 8;
  const std::vector<Vec2> gates = find_gates(from, to);
  std::vector<Vec2> corners;
  for (std::size_t next = 0; next < gates.size(); ++next) {
    for (std::size_t later = next + 1;
         later < std::min(gates.size(), next + kMostSkippedAfterAWall); ++later) {
      if (is_roomy(from, gates[later])) next = later;
    }
    from = corners.emplace_back(gates[next]);
  }
  return corners;
}

double Floor::room_ahead(Vec2 from, Vec2 heading, double limit) const {
  constexpr int kHalvings = 10;
  const auto fits = [&](double way) {
    const Vec2 end = from + heading * (way + map_.header().clearance);
    return end.x >= 0 && end.y >= 0 && end.x <= map_.size().x && end.y <= map_.size().y &&
           is_roomy(from, end);
  };
  double bad = std::min(limit, length(map_.size()));
  if (fits(bad)) return bad;
  double good = 0;
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double middle = (good + bad) / 2;
    (fits(middle) ? good : bad) = middle;
  }
  return good;
}

double Floor::enclosure(Vec2 position, double radius) const {
  constexpr std::array<Vec2, 4> kInAQuadrant{{{1, 0.2}, {1, 0.67}, {0.67, 1}, {0.2, 1}}};
  int blocked = 0;
  for (Vec2 heading : kInAQuadrant) {
    for (int quadrant = 0; quadrant < 4; ++quadrant) {
      heading = {-heading.y, heading.x};
      const Vec2 end = position + heading * (radius / length(heading));
      blocked += map_.is_clear(position, end, map_.doors_at_first()) ? 0 : 1;
    }
  }
  return blocked / (4.0 * kInAQuadrant.size());
}

}  // namespace earshot::map
