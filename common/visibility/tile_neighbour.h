#pragma once

#include <cmath>
#include <vector>

#include "common/map/tile_table.h"
#include "common/visibility/tile_filter.h"

namespace earshot::visibility {

/// The tiles within a number of steps from neighbour to neighbour: as many as cross the AOI in the
/// open, in the slowest direction.
class TileNeighbour final : public TileFilter {
 public:
  explicit TileNeighbour(const Settings& settings) : TileFilter(settings) {}

 private:
  void choose(bool is_same) override {
    if (is_same) return;
    const double deepest = std::ceil(radius() / std::sqrt(map().header().tile_area)) + 2;
    depths_.clear();
    depths_.lower(own_tile(), 0);
    queue_.assign(1, own_tile());
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const float depth = *depths_.find(queue_[next]) + 1;
      if (depth > deepest) break;
      for (const map::Passage& passage : map().content().passages.of(queue_[next])) {
        if (is_open(passage.door) && depths_.lower(passage.tile, depth))
          queue_.push_back(passage.tile);
      }
    }
  }

  [[nodiscard]] bool has_chosen(std::uint32_t tile, Vec2 /*position*/) const override {
    return depths_.find(tile) != nullptr;
  }

  map::TileTable depths_;
  std::vector<std::uint32_t> queue_;
};

}  // namespace earshot::visibility
