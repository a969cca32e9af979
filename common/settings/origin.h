#pragma once

#include <string>

#include "common/settings/settings.h"

// A game's coordinates start at --origin. The protocol's, a map's and the logs' start at 0,0, in
// the world's lowest corner. Only objects keep the game's, so that a store fits a world that has
// grown.
namespace earshot {

/// Whether a place of the game's is in the world.
[[nodiscard]] bool is_inside(Vec2 place, const Settings& settings);

/// The nearest point of the world to a place of the game's, counted from the corner.
[[nodiscard]] Vec2 from_corner(Vec2 place, const Settings& settings);

/// The place of the game's for a point that is counted from the corner.
[[nodiscard]] inline Vec2 from_origin(Vec2 point, const Settings& settings) {
  return point + settings.origin;
}

/// As "100x100" or "100x100 from -50,-50", for an error.
[[nodiscard]] std::string describe_extent(const Settings& settings);

}  // namespace earshot
