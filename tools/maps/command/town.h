#pragma once

#include <cstdint>
#include <string>

#include "tools/maps/source/source.h"

namespace earshot::map_command {

/// That makes 30 by 30 units with 169 walls from seed 1. The paper's Mammoth map has 155.
inline constexpr int kPaperBlocks = 5;

/// Houses of thin rectangular walls with open doorways, some with two rooms, among streets and
/// squares.
[[nodiscard]] map_source::Source make_town(int blocks, std::uint64_t seed);

/// For a source that has only rectangles.
[[nodiscard]] std::string tiled_json(const map_source::Source& town);

}  // namespace earshot::map_command
