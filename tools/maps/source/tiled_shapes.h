#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <vector>

#include "tools/maps/source/source.h"
#include "tools/maps/source/tiled_document.h"

namespace earshot::map_source {

/// Whether a layer, a tile or an object has a property such as `collides` or `solid` that is true.
[[nodiscard]] bool is_marked(const Json& thing);

/// The shapes of one map's tiles and objects. It reads external tilesets and templates when they
/// are first needed. Every call may throw InputError.
class TiledShapes {
 public:
  TiledShapes(const Json& map, std::filesystem::path folder, std::string encoding);

  [[nodiscard]] bool is_marked_tile(std::uint32_t id);

  /// The tile's collision shapes, as drawn in a cell with this bottom left corner. None if it has
  /// none: it then fills the cell.
  [[nodiscard]] std::vector<Shape> of_tile(std::uint32_t id, Vec2 bottom_left, Vec2 cell);

  /// With what it inherits. As in Tiled, its own class and properties come first, then its
  /// template's, and then its tile's.
  [[nodiscard]] Json resolved(const Json& object);

  /// Of a resolved object. Points and text have none.
  [[nodiscard]] std::vector<Shape> of_object(const Json& object);

  /// Points whose bounds hold a resolved object of any kind.
  [[nodiscard]] std::vector<Vec2> outline_of(Json object);

 private:
  struct TileInfo {
    Vec2 size;
    Vec2 offset;
    std::string alignment;
    bool fits_cell = false;
    bool is_marked = false;
    std::string class_name;
    Json properties = Json::array();
    std::vector<Shape> shapes;  // From its top left corner.
  };

  [[nodiscard]] const Json& load(const std::filesystem::path& path);
  [[nodiscard]] TileInfo describe(const Json& entry, std::uint32_t number);
  [[nodiscard]] const TileInfo& tile(std::uint32_t id);
  [[nodiscard]] const TileInfo& tile_of(const Json& object);
  [[nodiscard]] Json with_template(const Json& object);
  [[nodiscard]] std::vector<Shape> of_tile_object(const Json& object);

  const Json& map_;
  std::filesystem::path folder_;
  std::string encoding_;
  std::map<std::filesystem::path, Json> files_;
  std::map<std::uint32_t, TileInfo> tiles_;
  std::map<std::pair<std::string, std::uint32_t>, TileInfo> template_tiles_;  // By tileset.
};

}  // namespace earshot::map_source
