#pragma once

#include <cmath>
#include <queue>
#include <vector>

#include "common/map/tile_table.h"
#include "common/visibility/tile_filter.h"

namespace earshot::visibility {

/// The tiles within walking distance, from centre to centre. That is the radius and the size of a
/// tile, since avatars stand anywhere on theirs.
class TilePath final : public TileFilter {
 public:
  explicit TilePath(const Settings& settings) : TileFilter(settings) {}

 private:
  using Entry = std::pair<float, std::uint32_t>;

  void choose(bool is_same) override {
    if (is_same) return;
    const double longest = radius() + std::sqrt(2 * map().header().tile_area);
    lengths_.clear();
    lengths_.lower(own_tile(), 0);
    for (queue_.emplace(0, own_tile()); !queue_.empty();) {
      const auto [so_far, tile] = queue_.top();
      queue_.pop();
      if (so_far > *lengths_.find(tile)) continue;
      for (const map::Passage& passage : map().content().passages.of(tile)) {
        const float way = so_far + passage.length;
        if (way <= longest && is_open(passage.door) && lengths_.lower(passage.tile, way))
          queue_.emplace(way, passage.tile);
      }
    }
  }

  [[nodiscard]] bool has_chosen(std::uint32_t tile, Vec2 /*position*/) const override {
    return lengths_.find(tile) != nullptr;
  }

  map::TileTable lengths_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

}  // namespace earshot::visibility
