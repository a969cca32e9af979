#pragma once

#include <cstdint>
#include <functional>

#include "tools/maps/source/tiled_document.h"

namespace earshot::map_source {

/// Visits the cells of a tile layer that hold a tile, row by row in each chunk. Columns and rows
/// may be negative, and ids keep their flags. Throws InputError.
void each_cell(const Json& layer,
               const std::function<void(double column, double row, std::uint32_t id)>& visit);

}  // namespace earshot::map_source
