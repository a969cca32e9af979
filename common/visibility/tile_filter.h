#pragma once

#include <cstdint>

#include "common/visibility/filter.h"

namespace earshot::visibility {

/// A filter that chooses tiles. Where the eye or the position is on no tile, or on a wall and so
/// perhaps on a tile behind it, a ray decides.
class TileFilter : public Filter {
 public:
  [[nodiscard]] bool passes(Vec2 position) const final;

 protected:
  explicit TileFilter(const Settings& settings) : Filter(settings), map_(*settings.map) {}

  /// Called when the eye is on a tile. `is_same` if the tile, the radius and the doors are as
  /// before.
  virtual void choose(bool is_same) = 0;
  [[nodiscard]] virtual bool has_chosen(std::uint32_t tile, Vec2 position) const = 0;

  [[nodiscard]] const map::Map& map() const { return map_; }
  [[nodiscard]] std::uint32_t own_tile() const { return own_tile_; }
  [[nodiscard]] bool is_open(std::uint32_t door) const {
    return door == map::kNone || doors()[door];
  }

  /// Whether any point of the tile is within the radius.
  [[nodiscard]] bool touches_aoi(std::uint32_t tile) const;

 private:
  void prepare() final;
  [[nodiscard]] std::uint32_t tile_at(Vec2 position) const;

  const map::Map& map_;
  std::uint32_t own_tile_ = map::kNone;
  double last_radius_ = 0;
  map::OpenDoors last_doors_;
};

}  // namespace earshot::visibility
