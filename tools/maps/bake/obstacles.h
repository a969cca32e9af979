#pragma once

#include <vector>

#include "common/map/format.h"
#include "tools/maps/bake/geos.h"
#include "tools/maps/source/source.h"

namespace earshot::bake {

/// A map's obstacles in whole steps, inside its border, with no two solids overlapping.
struct Obstacles {
  struct DoorLine {
    std::uint32_t door = 0;
    Line line;
  };

  Point corner;
  std::vector<Solid> solids;
  std::vector<Line> lines;
  std::vector<DoorLine> door_lines;
  std::vector<map::Door> doors;

  /// Solids, then lines, then doors.
  [[nodiscard]] std::vector<map::Wall> walls() const;
};

/// Throws InputError for too many doors, or too long a name.
[[nodiscard]] Obstacles gather(const map_source::Source& source, double step);

/// In units.
struct Thresholds {
  double small_area = 0;
  double thin_width = 0;
};

/// The paper's two steps: drops small obstacles, and turns thin rectangles into lines. What is left
/// lies within the true obstacles, so it hides nothing that they show.
[[nodiscard]] Obstacles simplify(const Obstacles& exact, const map_source::Source& source,
                                 double step, Thresholds thresholds);

}  // namespace earshot::bake
