#include "tools/maps/source/tiled_shapes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/base/errors.h"
#include "tools/readers/encoding/encoding.h"

namespace earshot::map_source {
namespace {

constexpr std::uint32_t kFlippedAcross = 1U << 31U;
constexpr std::uint32_t kFlippedDown = 1U << 30U;
constexpr std::uint32_t kFlippedDiagonally = 1U << 29U;
constexpr std::uint32_t kIdBits = (1U << 28U) - 1;

constexpr int kEllipseCorners = 32;

// Where a template's tile is kept, since its id counts in the template's own tileset.
constexpr const char* kOwnTileset = "earshot-tileset";

std::uint32_t id_in(const Json& object, const char* key) {
  return static_cast<std::uint32_t>(std::clamp<double>(number_in(object, key), 0, UINT32_MAX));
}

bool has_kind(const Json& object, const char* kind) {
  return object.contains(kind) && object[kind] != false;
}

// Turns them about the origin, and moves that to the object's position.
void put_in_place(std::vector<Shape>& shapes, const Json& object) {
  const double angle = number_in(object, "rotation") * std::numbers::pi / 180;
  const Vec2 position{number_in(object, "x"), number_in(object, "y")};
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  for (Shape& shape : shapes) {
    for (Vec2& point : shape.points) {
      point = position + Vec2{point.x * cosine - point.y * sine, point.x * sine + point.y * cosine};
    }
  }
}

std::vector<Shape> of_plain_object(const Json& object) {
  if (has_kind(object, "point") || has_kind(object, "text")) return {};
  if (has_kind(object, "capsule")) throw InputError("capsule objects are not supported");
  const Vec2 size{number_in(object, "width"), number_in(object, "height")};
  Shape shape{.is_solid = !has_kind(object, "polyline")};
  if (has_kind(object, "polygon") || has_kind(object, "polyline")) {
    for (const Json& point : list_in(object, shape.is_solid ? "polygon" : "polyline")) {
      shape.points.push_back({number_in(point, "x"), number_in(point, "y")});
    }
    shape.is_solid = shape.is_solid && shape.points.size() > 2;
  } else if (size.x == 0 || size.y == 0) {
    shape = {{{}, size}, false};
  } else if (has_kind(object, "ellipse")) {
    for (int corner = 0; corner < kEllipseCorners; ++corner) {
      const double angle = 2 * std::numbers::pi * corner / kEllipseCorners;
      shape.points.push_back(
          {size.x * (1 + std::cos(angle)) / 2, size.y * (1 + std::sin(angle)) / 2});
    }
  } else {
    shape = rectangle({}, size);
  }
  if (std::ranges::all_of(shape.points, [&](Vec2 point) { return point == shape.points.front(); }))
    return {};
  std::vector<Shape> shapes{std::move(shape)};
  put_in_place(shapes, object);
  return shapes;
}

// The first property of a name counts.
void inherit(Json& object, const std::string& class_name, const Json& properties) {
  if (class_of(object).empty()) object["class"] = class_name;
  Json all = properties_of(object);
  all.insert(all.end(), properties.begin(), properties.end());
  object["properties"] = std::move(all);
}

// From a box of its own size into another. Tiled flips diagonally first.
void flip_into(std::vector<Shape>& shapes, Vec2 own_size, std::uint32_t id, Vec2 size,
               Vec2 top_left) {
  for (Shape& shape : shapes) {
    for (Vec2& point : shape.points) {
      Vec2 share{point.x / own_size.x, point.y / own_size.y};
      if ((id & kFlippedDiagonally) != 0) std::swap(share.x, share.y);
      if ((id & kFlippedAcross) != 0) share.x = 1 - share.x;
      if ((id & kFlippedDown) != 0) share.y = 1 - share.y;
      point = top_left + Vec2{share.x * size.x, share.y * size.y};
    }
  }
}

}  // namespace

bool is_marked(const Json& thing) {
  return std::ranges::any_of(std::array{"collides", "collide", "collision", "solid", "obstacle"},
                             [&](const char* name) { return is_true(property_of(thing, name)); });
}

TiledShapes::TiledShapes(const Json& map, std::filesystem::path folder, std::string encoding)
    : map_(map), folder_(std::move(folder)), encoding_(std::move(encoding)) {}

const Json& TiledShapes::load(const std::filesystem::path& path) {
  const auto known = files_.find(path);
  if (known != files_.end()) return known->second;
  std::string portable = path.string();
  std::ranges::replace(portable, '\\', '/');
  const std::filesystem::path file = (folder_ / portable).lexically_normal();
  return files_[path] = parse_tiled(file, encoding::read_file(file, encoding_));
}

TiledShapes::TileInfo TiledShapes::describe(const Json& entry, std::uint32_t number) {
  const Json& tileset = entry.contains("source") ? load(text_in(entry, "source")) : entry;
  Json found = Json::object();
  // Before Tiled 1.2, JSON had the tiles and their properties in objects, by id.
  const std::string key = std::to_string(number);
  if (tileset.contains("tiles") && tileset["tiles"].is_object()) {
    found = tileset["tiles"].value(key, Json::object());
  } else {
    for (const Json& each : list_in(tileset, "tiles")) {
      if (id_in(each, "id") == number) found = each;
    }
  }
  if (tileset.contains("tileproperties"))
    found["properties"] = tileset["tileproperties"].value(key, Json::object());

  const Json image =
      found.contains("image") && found["image"].is_object() ? found["image"] : Json::object();
  const auto side = [&](const char* own, const char* of_image, const char* of_set) {
    return number_in(found, own,
                     number_in(image, own, number_in(found, of_image, number_in(tileset, of_set))));
  };
  const Json offset = tileset.value("tileoffset", Json::object());
  TileInfo info{.size = {side("width", "imagewidth", "tilewidth"),
                         side("height", "imageheight", "tileheight")},
                .offset = {number_in(offset, "x"), number_in(offset, "y")},
                .alignment = text_in(tileset, "objectalignment"),
                .fits_cell = text_in(tileset, "tilerendersize") == "grid",
                .is_marked = is_marked(found),
                .class_name = class_of(found),
                .properties = properties_of(found)};
  if (!found.contains("objectgroup")) return info;
  for (const Json& object : list_in(found["objectgroup"], "objects")) {
    for (Shape& shape : of_plain_object(object)) info.shapes.push_back(std::move(shape));
  }
  if (info.size.x <= 0 || info.size.y <= 0) throw InputError("a tileset has no tile size");
  return info;
}

const TiledShapes::TileInfo& TiledShapes::tile(std::uint32_t id) {
  id &= kIdBits;
  if (const auto known = tiles_.find(id); known != tiles_.end()) return known->second;
  const Json* entry = nullptr;
  for (const Json& each : list_in(map_, "tilesets")) {
    const std::uint32_t first = id_in(each, "firstgid");
    if (first <= id && (entry == nullptr || first > id_in(*entry, "firstgid"))) entry = &each;
  }
  return tiles_[id] =
             entry == nullptr ? TileInfo{} : describe(*entry, id - id_in(*entry, "firstgid"));
}

bool TiledShapes::is_marked_tile(std::uint32_t id) { return tile(id).is_marked; }

std::vector<Shape> TiledShapes::of_tile(std::uint32_t id, Vec2 bottom_left, Vec2 cell) {
  const TileInfo& info = tile(id);
  std::vector<Shape> shapes = info.shapes;
  Vec2 size = (id & kFlippedDiagonally) != 0 ? Vec2{info.size.y, info.size.x} : info.size;
  if (info.fits_cell) size = cell;
  flip_into(shapes, info.size, id, size, bottom_left + info.offset - Vec2{0, size.y});
  return shapes;
}

Json TiledShapes::with_template(const Json& object) {
  std::string name = text_in(object, "template");
  std::ranges::replace(name, '\\', '/');
  const std::filesystem::path path = name;
  const Json& pattern = load(path);
  const Json& original = pattern.at("object");
  Json merged = original;
  for (const char* key : {"class", "type", "properties"}) merged.erase(key);
  merged.update(object);
  inherit(merged, class_of(original), properties_of(original));
  if (pattern.contains("tileset") && !object.contains("gid")) {
    merged[kOwnTileset] = pattern["tileset"];
    merged[kOwnTileset]["source"] =
        (path.parent_path() / text_in(pattern["tileset"], "source")).string();
  }
  return merged;
}

Json TiledShapes::resolved(const Json& object) {
  Json whole = object.contains("template") ? with_template(object) : object;
  if (whole.contains("gid")) {
    const TileInfo& info = tile_of(whole);
    inherit(whole, info.class_name, info.properties);
  }
  return whole;
}

const TiledShapes::TileInfo& TiledShapes::tile_of(const Json& object) {
  const std::uint32_t id = id_in(object, "gid") & kIdBits;
  if (!object.contains(kOwnTileset)) return tile(id);
  const Json& entry = object[kOwnTileset];
  const std::pair key(text_in(entry, "source"), id - id_in(entry, "firstgid"));
  const auto known = template_tiles_.find(key);
  if (known != template_tiles_.end()) return known->second;
  return template_tiles_[key] = describe(entry, key.second);
}

std::vector<Shape> TiledShapes::of_tile_object(const Json& object) {
  const std::uint32_t id = id_in(object, "gid");
  const TileInfo& info = tile_of(object);
  const Vec2 size{number_in(object, "width", info.size.x),
                  number_in(object, "height", info.size.y)};
  const std::string where =
      info.alignment.empty() || info.alignment == "unspecified" ? "bottomleft" : info.alignment;
  const auto share = [](bool at_start, bool at_end) { return at_start ? 0 : (at_end ? 1 : 0.5); };
  const Vec2 anchor{size.x * share(where.ends_with("left"), where.ends_with("right")),
                    size.y * share(where.starts_with("top"), where.starts_with("bottom"))};
  std::vector<Shape> shapes = info.shapes;
  const Vec2 own_size = shapes.empty() ? Vec2{1, 1} : info.size;
  if (shapes.empty()) shapes.push_back(rectangle({}, own_size));
  flip_into(shapes, own_size, id, size, info.offset - anchor);
  put_in_place(shapes, object);
  return shapes;
}

std::vector<Shape> TiledShapes::of_object(const Json& object) {
  return object.contains("gid") ? of_tile_object(object) : of_plain_object(object);
}

std::vector<Vec2> TiledShapes::outline_of(Json object) {
  for (const char* kind : {"text", "capsule"}) object.erase(kind);
  std::vector<Vec2> points{{number_in(object, "x"), number_in(object, "y")}};
  for (const Shape& shape : of_object(object)) {
    points.insert(points.end(), shape.points.begin(), shape.points.end());
  }
  return points;
}

}  // namespace earshot::map_source
