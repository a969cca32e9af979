#pragma once

#include <algorithm>

#include "common/visibility/tile_filter.h"

namespace earshot::visibility {

/// The tiles that touch the AOI, and that some point of the own tile can see if all doors are open.
class TileVisibility final : public TileFilter {
 public:
  explicit TileVisibility(const Settings& settings) : TileFilter(settings) {}

 private:
  void choose(bool /*is_same*/) override {}

  [[nodiscard]] bool has_chosen(std::uint32_t tile, Vec2 position) const override {
    const double away = distance(eye(), position);
    if (away > radius() && !touches_aoi(tile)) return false;
    if (std::ranges::binary_search(map().content().visible.of(own_tile()), tile)) return true;
    // The table ends at the radius that the map was baked for.
    return away > map().header().reach && map().is_clear(eye(), position, doors());
  }
};

}  // namespace earshot::visibility
