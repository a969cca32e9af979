#pragma once

#include <string>

#include "tests/support/temp_folder.h"

namespace earshot::test {

/// 100 by 100. A wall without thickness runs down the middle from y = 20, and the door "gate"
/// closes the gap above it.
inline std::string thin_wall_map(const TempFolder& folder) {
  return folder.write(
      "thin.tmx",
      "<map width='10' height='10' tilewidth='10' tileheight='10'><objectgroup name='Collisions'>"
      "<object x='50' y='20'><polyline points='0,0 0,80'/></object>"
      "<object name='gate' type='door' x='50' y='0'><polyline points='0,0 0,20'/></object>"
      "</objectgroup></map>");
}

}  // namespace earshot::test
