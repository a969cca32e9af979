#pragma once

#include <functional>
#include <span>

#include "common/map/format.h"

namespace earshot::bake {

/// For each tile, those with a point that some point of it sees, up to this many steps away. Doors
/// count as open. `on_progress` gets the share that is done. Throws InputError if the table would
/// be too large.
[[nodiscard]] map::Lists<map::Owned, std::uint32_t> find_visible_tiles(
    std::span<const map::Tile> tiles, double reach, const std::function<void(double)>& on_progress);

}  // namespace earshot::bake
