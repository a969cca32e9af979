#pragma once

#include <string_view>

#include "tools/maps/source/source.h"

namespace earshot::map_source {

/// A grid of Sturtevant's pathfinding benchmarks. @, O and T are obstacles; . G S and W are open.
[[nodiscard]] Source read_moving_ai(std::string_view name, std::string_view text);

}  // namespace earshot::map_source
