#pragma once

#include <span>

#include "common/map/format.h"

namespace earshot::bake {

/// To each tile that shares a side, or a corner that is on no wall and no door.
[[nodiscard]] map::Lists<map::Owned, map::Passage> find_passages(std::span<const map::Tile> tiles,
                                                                 double step);

/// Closes the doors that start closed, puts the tiles of each connected region together, and fills
/// in the content's floor.
void lay_floor(std::vector<map::Tile> tiles, Point corner, map::Content<map::Owned>& content);

}  // namespace earshot::bake
