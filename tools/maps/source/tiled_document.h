#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

// Tiled's maps, tilesets and templates, in the JSON form whichever way they were saved.

namespace earshot::map_source {

using Json = nlohmann::json;

/// Throws InputError, naming the file and the line.
[[nodiscard]] Json parse_tiled(const std::filesystem::path& path, const std::string& text);

/// XML has only text, so these take a number or a truth in either form. They throw InputError.
[[nodiscard]] double number_in(const Json& object, const char* key, double fallback = 0);
[[nodiscard]] std::string text_in(const Json& object, const char* key);
[[nodiscard]] bool is_true(const Json& value);

/// An empty list if the key is absent.
[[nodiscard]] const Json& list_in(const Json& object, const char* key);

/// Of an object or a tile. Tiled 1.9 calls it "class", and all other versions "type".
[[nodiscard]] std::string class_of(const Json& object);

/// A list of objects with a name and a value.
[[nodiscard]] Json properties_of(const Json& object);

/// The first custom property that has this name, in lower case. Null if it is absent.
[[nodiscard]] Json property_of(const Json& object, std::string_view name);

}  // namespace earshot::map_source
