#include "tools/maps/source/source.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/maps/source/moving_ai.h"
#include "tools/maps/source/tiled.h"
#include "tools/readers/encoding/encoding.h"

namespace earshot::map_source {

Shape rectangle(Vec2 low, Vec2 high) { return {{low, {high.x, low.y}, high, {low.x, high.y}}}; }

void add_cell(Source& source, Vec2 low, Vec2 high) {
  if (!source.cells.empty()) {
    std::vector<Vec2>& run = source.cells.back().points;
    if (run[1] == low && run[2].y == high.y) {
      run[1].x = run[2].x = high.x;
      return;
    }
  }
  if (source.cells.size() == kMaxShapes) {
    throw InputError(fmt::format("it has over {} runs of blocked cells", kMaxShapes));
  }
  source.cells.push_back(rectangle(low, high));
}

Source read_source(const std::filesystem::path& path, const ReadOptions& options) {
  const std::string text = encoding::read_file(path, options.encoding);
  const std::string_view start = trim(text);
  if (start.starts_with('<') || start.starts_with('{')) return read_tiled(path, text, options);
  if (!options.layers.empty() || !options.objects.empty() || !options.skipped.empty()) {
    throw InputError(fmt::format(
        "--map-layers, --map-objects and --map-skip are for Tiled maps, and {} is not one",
        path.string()));
  }
  return read_moving_ai(path.string(), text);
}

}  // namespace earshot::map_source
