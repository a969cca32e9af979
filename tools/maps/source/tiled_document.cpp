#include "tools/maps/source/tiled_document.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <pugixml.hpp>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::map_source {
namespace {

constexpr int kDeepest = 64;
constexpr double kLargestNumber = 1e10;

Json points_from(std::string_view listed) {
  Json points = Json::array();
  for (const std::string_view pair : text::words_of(listed)) {
    const auto halves = split(pair, ",");
    points.push_back({{"x", halves.front()}, {"y", halves.size() == 2 ? halves[1] : pair}});
  }
  return points;
}

Json attributes_of(pugi::xml_node node) {
  Json json = Json::object();
  for (const pugi::xml_attribute attribute : node.attributes())
    json[attribute.name()] = attribute.value();
  return json;
}

Json cells_of(pugi::xml_node node) {
  if (node.child("tile").empty()) return node.text().get();
  Json ids = Json::array();
  for (const pugi::xml_node tile : node.children("tile"))
    ids.push_back(tile.attribute("gid").as_uint());
  return ids;
}

void add_data(Json& layer, pugi::xml_node data) {
  layer.update(attributes_of(data));
  for (const pugi::xml_node chunk : data.children("chunk")) {
    layer["chunks"].emplace_back(attributes_of(chunk))["data"] = cells_of(chunk);
  }
  if (!layer.contains("chunks")) layer["data"] = cells_of(data);
}

Json from_xml(pugi::xml_node node, int depth) {
  if (depth > kDeepest) throw InputError(fmt::format("elements are nested over {} deep", kDeepest));
  Json json = attributes_of(node);
  const std::string_view parent = node.name();
  for (const pugi::xml_node child : node.children()) {
    const std::string name = child.name();
    const auto converted = [&] { return from_xml(child, depth + 1); };
    if (name == "properties") {
      for (const pugi::xml_node property : child) json[name].push_back(attributes_of(property));
    } else if (name == "data") {
      add_data(json, child);
    } else if (name == "polygon" || name == "polyline") {
      json[name] = points_from(child.attribute("points").value());
    } else if (parent == "tile" || parent == "template" || parent == "object" ||
               name == "tileoffset") {
      if (!name.empty()) json[name] = converted();
    } else if (name == "layer" || name == "objectgroup" || name == "group" ||
               name == "imagelayer") {
      json["layers"].emplace_back(converted())["type"] = name == "layer" ? "tilelayer" : name;
    } else if (name == "tileset" || name == "tile" || name == "object") {
      json[name + 's'].push_back(converted());
    }
  }
  return json;
}

}  // namespace

Json parse_tiled(const std::filesystem::path& path, const std::string& text) {
  if (trim(text).starts_with('<')) {
    pugi::xml_document document;
    const auto parsed =
        document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
      text::fail_at(path.string(), text::line_at(text, static_cast<std::size_t>(parsed.offset)),
                    fmt::format("not whole XML: {}", parsed.description()));
    }
    try {
      Json json = from_xml(document.document_element(), 0);
      json["type"] = document.document_element().name();
      return json;
    } catch (const std::exception& error) {
      throw InputError(fmt::format("{}: {}", path.string(), error.what()));
    }
  }
  try {
    return Json::parse(text, [&](int depth, Json::parse_event_t, const Json&) {
      if (depth > kDeepest)
        throw InputError(fmt::format("{} is nested over {} deep", path.string(), kDeepest));
      return true;
    });
  } catch (const Json::parse_error& error) {
    text::fail_at(path.string(), text::line_at(text, error.byte - 1), "not whole JSON");
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

double number_in(const Json& object, const char* key, double fallback) {
  if (!object.contains(key)) return fallback;
  const Json& value = object[key];
  const auto number = value.is_number() ? value.get<double>() : parse_number(text_in(object, key));
  if (number && std::abs(*number) <= kLargestNumber) return *number;
  throw InputError(
      fmt::format("\"{}\" is {}, which is no number within range", key,
                  text::excerpt(value.is_number() ? value.dump() : text_in(object, key))));
}

std::string text_in(const Json& object, const char* key) {
  return object.contains(key) && object[key].is_string() ? object[key].get<std::string>() : "";
}

bool is_true(const Json& value) {
  if (!value.is_string()) return value == true || value == 1;
  const std::string text = text::to_lower(value.get<std::string>());
  return text == "true" || text == "1" || text == "yes";
}

const Json& list_in(const Json& object, const char* key) {
  static const Json none = Json::array();
  if (!object.contains(key)) return none;
  if (!object[key].is_array()) throw InputError(fmt::format("\"{}\" is not a list", key));
  return object[key];
}

std::string class_of(const Json& object) {
  const std::string name = text_in(object, "class");
  return name.empty() ? text_in(object, "type") : name;
}

Json properties_of(const Json& object) {
  if (!object.contains("properties") || !object["properties"].is_object()) {
    return list_in(object, "properties");
  }
  // Before Tiled 1.2, JSON had them as an object.
  Json all = Json::array();
  for (const auto& [name, value] : object["properties"].items()) {
    all.push_back({{"name", name}, {"value", value}});
  }
  return all;
}

Json property_of(const Json& object, std::string_view name) {
  if (!object.contains("properties")) return {};
  for (const Json& property : properties_of(object)) {
    if (text::to_lower(text_in(property, "name")) != name) continue;
    return property.contains("value") ? property["value"] : Json();
  }
  return {};
}

}  // namespace earshot::map_source
