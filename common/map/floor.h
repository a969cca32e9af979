#pragma once

#include <cstdint>
#include <vector>

#include "common/base/random.h"
#include "common/map/map.h"

namespace earshot::map {

/// Where bots can stand and walk. They know the doors only as these are at first.
class Floor {
 public:
  explicit Floor(const Map& map) : map_(map), content_(map.content()) {}

  /// The position itself if it is free, and else the nearest tile's centre.
  [[nodiscard]] Vec2 nearest_free(Vec2 position) const;

  [[nodiscard]] Vec2 any_point(Random& random) const;

  /// These take free positions.
  [[nodiscard]] Vec2 point_reachable_from(Vec2 position, Random& random) const;
  [[nodiscard]] bool connects(Vec2 from, Vec2 to) const;

  /// The corners of a short way, ending with `to`. Empty if there is none.
  [[nodiscard]] std::vector<Vec2> find_way(Vec2 from, Vec2 to) const;

  /// How far one can go along a unit heading and stay clear of walls and the border, up to a limit.
  [[nodiscard]] double room_ahead(Vec2 from, Vec2 heading, double limit) const;

  /// The share of directions in which a wall is closer than this.
  [[nodiscard]] double enclosure(Vec2 position, double radius) const;

 private:
  [[nodiscard]] std::uint32_t tile_at(Vec2 position) const {
    return find_tile(content_.floor, map_.to_point(position));
  }
  [[nodiscard]] std::size_t region_at(Vec2 position) const;
  [[nodiscard]] Vec2 point_among(std::uint32_t first, std::uint32_t end, Random& random) const;
  [[nodiscard]] bool is_roomy(Vec2 from, Vec2 to) const;
  [[nodiscard]] std::vector<Vec2> find_gates(Vec2 from, Vec2 to) const;

  const Map& map_;
  const Content<Viewed>& content_;
};

}  // namespace earshot::map
