#pragma once

#include <vector>

#include "tools/maps/bake/obstacles.h"

namespace earshot::bake {

/// A constrained Delaunay triangulation of the free space, in which no tile is larger than half a
/// square of this side. The corners of a grid of such squares are its added points.
[[nodiscard]] std::vector<map::Tile> triangulate(const Obstacles& obstacles, std::int32_t side);

}  // namespace earshot::bake
