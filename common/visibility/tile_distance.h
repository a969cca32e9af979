#pragma once

#include <vector>

#include "common/map/tile_table.h"
#include "common/visibility/tile_filter.h"

namespace earshot::visibility {

/// The tiles that touch the AOI, and can be reached without leaving those.
class TileDistance final : public TileFilter {
 public:
  explicit TileDistance(const Settings& settings) : TileFilter(settings) {}

 private:
  void choose(bool /*is_same*/) override {
    chosen_.clear();
    chosen_.lower(own_tile(), 0);
    queue_.assign(1, own_tile());
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const map::Tile& tile = map().content().mesh.tiles[queue_[next]];
      for (std::size_t side = 0; side < 3; ++side) {
        const std::uint32_t other = tile.beyond[side];
        if (other == map::kNone || !is_open(tile.doors[side]) || chosen_.find(other) != nullptr)
          continue;
        if (touches_aoi(other) && chosen_.lower(other, 0)) queue_.push_back(other);
      }
    }
  }

  [[nodiscard]] bool has_chosen(std::uint32_t tile, Vec2 /*position*/) const override {
    return chosen_.find(tile) != nullptr;
  }

  map::TileTable chosen_;
  std::vector<std::uint32_t> queue_;
};

}  // namespace earshot::visibility
