#include "tools/maps/source/tiled.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "tools/maps/source/tiled_cells.h"
#include "tools/maps/source/tiled_objects.h"
#include "tools/maps/source/tiled_shapes.h"

namespace earshot::map_source {
namespace {

/// A tile layer or an object layer, with what it has from the groups that it is in.
struct Layer {
  const Json* json = nullptr;
  std::vector<std::string> names;  // Outermost first.
  Vec2 offset;
  bool is_marked = false;

  [[nodiscard]] bool has_tiles() const { return text_in(*json, "type") == "tilelayer"; }
  [[nodiscard]] std::string path() const { return fmt::to_string(fmt::join(names, "/")); }
};

// "walls_blocking" and "SolidLevel2" have two words each.
std::set<std::string> words_of(const std::string& name) {
  std::set<std::string> words;
  std::string word;
  bool after_lower = false;
  for (const unsigned char letter : name + ' ') {
    if (std::isalpha(letter) == 0 || (after_lower && std::isupper(letter) != 0))
      words.insert(std::exchange(word, {}));
    if (std::isalpha(letter) != 0) word += static_cast<char>(std::tolower(letter));
    after_lower = std::islower(letter) != 0;
  }
  return words;
}

bool is_called(const Layer& layer, std::initializer_list<const char*> wanted) {
  const std::set<std::string> words = words_of(layer.path());
  const auto has = [&](const char* word) { return words.contains(word); };
  return std::ranges::any_of(wanted, has) &&
         std::ranges::none_of(std::array{"no", "non", "not"}, has);
}

bool is_for_collisions(const Layer& layer) {
  return layer.is_marked ||
         is_called(layer, {"collision", "collisions", "collider", "colliders", "solid", "solids",
                           "blocking", "blocked", "obstacle", "obstacles"});
}

bool is_named(const Layer& layer, const std::string& wanted) {
  const std::string name = text::to_lower(wanted);
  return ('/' + text::to_lower(layer.path()) + '/').find('/' + name + '/') != std::string::npos;
}

/// They always hold 0,0.
struct Bounds {
  Vec2 low;
  Vec2 high;

  void include(Vec2 point) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y)};
    high = {std::max(high.x, point.x), std::max(high.y, point.y)};
  }

  [[nodiscard]] Bounds in_whole(Vec2 cell) const {
    // Turning an object leaves its corners a hair off.
    const auto up = [](double value, double side) {
      return std::ceil(value / side - 1e-9) * side + 0.0;
    };
    return {{0 - up(-low.x, cell.x), 0 - up(-low.y, cell.y)},
            {up(high.x, cell.x), up(high.y, cell.y)}};
  }
};

// Turns the chosen layers of a Tiled map into obstacles and doors.
class Reader {
 public:
  Reader(const Json& map, const std::filesystem::path& folder, const ReadOptions& options)
      : map_(map),
        options_(options),
        shapes_(map, folder, options.encoding),
        choice_(options),
        cell_{number_in(map, "tilewidth"), number_in(map, "tileheight")} {}

  Source read() {
    check_kind();
    collect(map_, {});
    std::erase_if(layers_, [&](const Layer& layer) {
      return is_infinite() && layer.has_tiles() && !layer.json->contains("chunks");
    });
    const bool by_tile = choose(options_.layers);
    for (const Layer& layer : layers_) {
      const bool is_chosen = chosen_.contains(&layer);
      within(layer, [&] {
        if (!layer.has_tiles()) return add_objects(layer, is_chosen, by_tile);
        if (is_chosen) add_tiles(layer, !is_for_collisions(layer) && has_marks(layer));
      });
    }
    choice_.finish(source_.notes);
    measure();
    return std::move(source_);
  }

 private:
  void check_kind() const {
    const std::string kind = text_in(map_, "type");
    if ((!kind.empty() && kind != "map") || !map_.contains("tilewidth")) {
      throw InputError(kind == "tileset" ? "this is a tileset, not a map"
                                         : "this is not a map from Tiled");
    }
    const std::string orientation = text_in(map_, "orientation");
    if (!orientation.empty() && orientation != "orthogonal") {
      throw InputError(fmt::format("the orientation {} is not supported, only \"orthogonal\"",
                                   text::excerpt(orientation)));
    }
    if (cell_.x <= 0 || cell_.y <= 0) throw InputError("its tiles have no size");
  }

  void collect(const Json& parent, const Layer& outer) {
    for (const Json& json : list_in(parent, "layers")) {
      Layer layer{&json, outer.names,
                  outer.offset + Vec2{number_in(json, "offsetx"), number_in(json, "offsety")},
                  outer.is_marked || is_marked(json)};
      layer.names.push_back(text_in(json, "name"));
      const std::string kind = text_in(json, "type");
      if (kind == "group") collect(json, layer);
      if (kind == "tilelayer" || kind == "objectgroup") layers_.push_back(std::move(layer));
    }
  }

  [[nodiscard]] bool is_infinite() const { return is_true(map_.value("infinite", Json())); }

  template <typename Visit>
  void each_point(Visit visit) {
    for (Shape& shape : source_.cells) std::ranges::for_each(shape.points, visit);
    for (Shape& shape : source_.shapes) std::ranges::for_each(shape.points, visit);
    for (Door& door : source_.doors) std::ranges::for_each(door.shape.points, visit);
  }

  [[nodiscard]] Vec2 pixels_in(const Json& json, const char* across, const char* down) const {
    return {number_in(json, across) * cell_.x, number_in(json, down) * cell_.y};
  }

  // The size that an infinite map states means nothing, once it has tiles.
  Bounds bounds_of_contents() {
    Bounds bounds;
    bool has_chunks = false;
    for (const Layer& layer : layers_) {
      within(layer, [&] {
        for (const Json& chunk : list_in(*layer.json, "chunks")) {
          const Vec2 from = layer.offset + pixels_in(chunk, "x", "y");
          bounds.include(from);
          bounds.include(from + pixels_in(chunk, "width", "height"));
          has_chunks = true;
        }
        for (const Json& object : list_in(*layer.json, "objects")) {
          for (const Vec2 point : shapes_.outline_of(shapes_.resolved(object))) {
            bounds.include(layer.offset + point);
          }
        }
      });
    }
    each_point([&](Vec2 point) { bounds.include(point); });
    if (!has_chunks) bounds.include(pixels_in(map_, "width", "height"));
    return bounds.in_whole(cell_);
  }

  void measure() {
    const Bounds bounds =
        is_infinite() ? bounds_of_contents() : Bounds{.high = pixels_in(map_, "width", "height")};
    source_.size = bounds.high - bounds.low;
    source_.cell = std::min(cell_.x, cell_.y);
    if (source_.size.x <= 0 || source_.size.y <= 0)
      throw InputError("it has no width or no height");
    if (bounds.low == Vec2{}) return;
    each_point([&](Vec2& point) { point = point - bounds.low; });
    source_.notes.push_back(
        fmt::format("the map reaches below zero, so Tiled's pixel 0,0 is at {},{} in the world",
                    0 - bounds.low.x, 0 - bounds.low.y));
  }

  template <typename Work>
  static void within(const Layer& layer, Work work) {
    try {
      work();
    } catch (const InputError& error) {
      throw InputError(fmt::format("layer {}: {}", text::excerpt(layer.path()), error.what()));
    }
  }

  bool has_marks(const Layer& layer) {
    if (!layer.has_tiles()) {
      return std::ranges::any_of(list_in(*layer.json, "objects"), [&](const Json& object) {
        return is_marked(shapes_.resolved(object));
      });
    }
    bool found = false;
    each_cell(*layer.json, [&](double, double, std::uint32_t id) {
      found = found || shapes_.is_marked_tile(id);
    });
    return found;
  }

  template <typename Wanted>
  bool choose_those(Wanted is_wanted) {
    bool any = false;
    for (const Layer& layer : layers_) {
      within(layer, [&] {
        if (!is_wanted(layer)) return;
        chosen_.insert(&layer);
        any = true;
      });
    }
    return any;
  }

  [[nodiscard]] std::string listed(bool only_chosen) const {
    std::vector<std::string> names;
    for (const Layer& layer : layers_) {
      if (!only_chosen || chosen_.contains(&layer)) names.push_back(text::excerpt(layer.path()));
    }
    return names.empty() ? "none" : fmt::to_string(fmt::join(names, ", "));
  }

  /// True if only the tiles and objects with a property are obstacles.
  bool choose(const std::vector<std::string>& wanted) {
    for (const std::string& name : wanted) {
      if (choose_those([&](const Layer& layer) { return is_named(layer, name); })) continue;
      throw InputError(
          fmt::format("it has no layer {}; its layers are {}", text::excerpt(name), listed(false)));
    }
    if (!wanted.empty()) return false;
    const bool by_tile = !choose_those(is_for_collisions) &&
                         choose_those([&](const Layer& layer) { return has_marks(layer); });
    if (chosen_.empty() && !choose_those([](const Layer& layer) {
          return is_called(layer, {"wall", "walls"});
        })) {
      if (choice_.picks()) return false;
      throw InputError(fmt::format(
          "no layer is evidently the obstacles; name them with --map-layers. Its layers are {}",
          listed(false)));
    }
    source_.notes.push_back(fmt::format("the obstacles are {} {}; --map-layers chooses others",
                                        by_tile ? "what is marked as solid in" : "taken from",
                                        listed(true)));
    return by_tile;
  }

  static void add(Shape shape, Vec2 offset, std::vector<Shape>& shapes) {
    if (shapes.size() == kMaxShapes)
      throw InputError(fmt::format("a map may have {} shapes", kMaxShapes));
    for (Vec2& point : shape.points) point = point + offset;
    shapes.push_back(std::move(shape));
  }

  void add_tiles(const Layer& layer, bool only_marked) {
    each_cell(*layer.json, [&](double column, double row, std::uint32_t id) {
      if (only_marked && !shapes_.is_marked_tile(id)) return;
      const Vec2 low = layer.offset + Vec2{column * cell_.x, row * cell_.y};
      std::vector<Shape> own = shapes_.of_tile(id, low + Vec2{0, cell_.y}, cell_);
      if (own.empty()) add_cell(source_, low, low + cell_);
      for (Shape& shape : own) add(std::move(shape), {}, source_.shapes);
    });
  }

  // Doors count in any layer, if they say so by their class.
  void add_objects(const Layer& layer, bool is_chosen, bool only_marked) {
    for (const Json& given : list_in(*layer.json, "objects")) {
      const Json object = shapes_.resolved(given);
      const bool is_door = text::to_lower(class_of(object)) == "door";
      const bool is_obstacle =
          choice_.picks() ? choice_.is_picked(object) && (is_chosen || options_.layers.empty())
                          : is_chosen && (!only_marked || is_marked(object));
      if (choice_.is_skipped(object) || !(is_door || is_obstacle)) continue;
      std::vector<Shape> shapes = shapes_.of_object(object);
      if (!is_door && !shapes.empty()) choice_.note_obstacle(object);
      std::vector<Shape> placed;
      for (Shape& shape : shapes)
        add(std::move(shape), layer.offset, is_door ? placed : source_.shapes);
      std::string name = text_in(object, "name");
      if (name.empty()) name = fmt::to_string(number_in(object, "id"));
      for (Shape& shape : placed)
        source_.doors.push_back({name, is_true(property_of(object, "open")), std::move(shape)});
    }
  }

  const Json& map_;
  const ReadOptions& options_;
  TiledShapes shapes_;
  ObjectChoice choice_;
  Vec2 cell_;
  std::vector<Layer> layers_;
  std::set<const Layer*> chosen_;
  Source source_;
};

}  // namespace

Source read_tiled(const std::filesystem::path& path, const std::string& text,
                  const ReadOptions& options) {
  const Json map = parse_tiled(path, text);
  try {
    return Reader(map, path.parent_path(), options).read();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  } catch (const Json::exception& error) {
    throw InputError(
        fmt::format("{}: this is not as Tiled saves a map: {}", path.string(), error.what()));
  }
}

}  // namespace earshot::map_source
