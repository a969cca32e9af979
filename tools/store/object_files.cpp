#include "tools/store/object_files.h"

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <unordered_map>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/csv.h"
#include "common/text/table.h"
#include "common/text/text_file.h"
#include "peer/objects/codec.h"

namespace earshot::store {
namespace {

using objects::Object;
using Fields = std::map<std::string, std::string, std::less<>>;

constexpr std::uint32_t kFormat = 1;
constexpr std::array<std::string_view, 7> kNames{"id",   "x",       "y",     "data",
                                                 "text", "version", "format"};

// Dropping a column in silence would lose what it holds.
void check_name(std::string_view name) {
  if (std::ranges::count(kNames, name) > 0) return;
  throw InputError(fmt::format("{} is none of {}", text::excerpt(name), fmt::join(kNames, ", ")));
}

double number_in(Fields& fields, const char* name, double low, double high) {
  std::string text = fields[name];
  std::ranges::replace(text, ',', '.');
  const auto value = parse_number(text);
  if (value && *value >= low && *value <= high) return *value;
  throw InputError(fmt::format("{} must be a number from {} to {}, not {}", name, low, high,
                               text::excerpt(fields[name])));
}

std::uint32_t count_in(Fields& fields, const char* name) {
  if (text::is_missing(fields[name])) return 0;
  const auto value = parse_number(fields[name]);
  if (value && *value >= 1 && *value <= UINT32_MAX && *value == std::floor(*value)) {
    return static_cast<std::uint32_t>(*value);
  }
  throw InputError(fmt::format("{} must be a whole number from 1 to {}, or left out, not {}", name,
                               UINT32_MAX, text::excerpt(fields[name])));
}

Object object_of(Fields fields) {
  if (const std::uint32_t format = count_in(fields, "format"); format > kFormat) {
    throw InputError(fmt::format("format {} is newer than this version's {}", format, kFormat));
  }
  Object object{count_in(fields, "id"),
                count_in(fields, "version"),
                {number_in(fields, "x", -objects::kFarthest, objects::kFarthest),
                 number_in(fields, "y", -objects::kFarthest, objects::kFarthest)},
                fields["text"]};
  std::string_view data = fields["data"];
  if (data.starts_with('\'')) data.remove_prefix(1);  // See csv_cell().
  if (!data.empty() && !object.data.empty()) throw InputError("give data or text, not both");
  // Protobuf would also read many a plain word, as bytes that nobody meant.
  if (!data.empty() && (data.size() % 4 != 0 || data.find(' ') != std::string_view::npos ||
                        !google::protobuf::Base64Unescape(std::string(data), &object.data))) {
    throw InputError(fmt::format("data must be in base64, not {}; plain words go under \"text\"",
                                 text::excerpt(data)));
  }
  if (object.data.size() > objects::kMaxDataBytes) {
    throw InputError(fmt::format("an object's data may have {} bytes, and this has {}",
                                 objects::kMaxDataBytes, object.data.size()));
  }
  return object;
}

void add_members(Fields& fields, const nlohmann::json& json) {
  for (const auto& [name, value] : json.items()) {
    check_name(name);
    if (value.is_structured()) {
      throw InputError(fmt::format("{} must be a number or a string", name));
    }
    if (!value.is_null())
      fields[name] = value.is_string() ? value.get<std::string>() : value.dump();
  }
}

Fields fields_of_json(std::string_view line) {
  nlohmann::json json = nlohmann::json::parse(line, nullptr, /*allow_exceptions=*/false);
  if (!json.is_object()) {
    throw InputError(
        fmt::format("expected one whole JSON object on each line, got {}", text::excerpt(line)));
  }
  Fields fields;
  if (json.contains("position") && json["position"].is_object()) {
    add_members(fields, json["position"]);
    json.erase("position");
  }
  add_members(fields, json);
  return fields;
}

std::vector<std::string> header_of(std::vector<std::string> names) {
  for (std::string& name : names) name = text::to_lower(trim(name));
  if (std::ranges::count(names, "x") == 0 || std::ranges::count(names, "y") == 0) {
    throw InputError(fmt::format("expected a header with x and y, as in x,y,text, got {}",
                                 text::excerpt(fmt::to_string(fmt::join(names, ",")))));
  }
  for (const std::string& name : names) {
    if (name.empty()) continue;
    check_name(name);
    if (std::ranges::count(names, name) > 1) throw InputError("two columns are named " + name);
  }
  return names;
}

Fields fields_of_row(std::span<const std::string> header, std::vector<std::string>& cells) {
  Fields fields;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const bool is_named = column < header.size() && !header[column].empty();
    // Pandas and R put a row's number first, under no name.
    if (!is_named && column > 0 && !cells[column].empty()) {
      throw InputError(
          fmt::format("cell {} has no column; quote a text that holds the separator", column + 1));
    }
    if (is_named) fields[header[column]] = std::move(cells[column]);
  }
  return fields;
}

std::string base64(const std::string& data) {
  std::string text;
  google::protobuf::Base64Escape(data, &text);
  return text;
}

}  // namespace

std::vector<Object> parse_objects(std::string_view content, std::string_view name) {
  std::vector<Object> all;
  std::unordered_map<objects::Id, std::size_t> lines_by_id;
  const auto at_line = [&](std::size_t line, const auto& work) {
    try {
      work();
    } catch (const InputError& error) {
      text::fail_at(name, line, error.what());
    }
  };
  const auto add = [&](std::size_t line, Fields fields) {
    if (all.size() == kMaxObjects) {
      throw InputError(fmt::format("a store may hold {} objects", kMaxObjects));
    }
    const objects::Id id = all.emplace_back(object_of(std::move(fields))).id;
    if (id == 0 || lines_by_id.emplace(id, line).second) return;
    throw InputError(fmt::format("id {} is also on line {}", id, lines_by_id[id]));
  };

  const std::size_t start = content.find_first_not_of(" \t\n");
  if (start != std::string_view::npos && (content[start] == '{' || content[start] == '[')) {
    for (const text::Line& line : text::lines_of(content)) {
      at_line(line.number, [&] { add(line.number, fields_of_json(line.text)); });
    }
    return all;
  }
  std::vector<std::string> header;
  text::read_csv(content, name, [&](std::size_t line, std::vector<std::string>& cells) {
    if (header.empty() && (cells.front().starts_with('#') || cells.front().starts_with("sep="))) {
      return;
    }
    at_line(line, [&] {
      if (header.empty()) {
        header = header_of(cells);
      } else {
        add(line, fields_of_row(header, cells));
      }
    });
  });
  return all;
}

std::string to_csv(std::span<const Object> all) {
  std::string text = "id,x,y,data,version,format\n";
  for (const Object& object : all) {
    text += fmt::format("{},{},{},{},{},{}\n", object.id, object.position.x, object.position.y,
                        text::csv_cell(base64(object.data)), object.version, kFormat);
  }
  return text;
}

std::string to_json_lines(std::span<const Object> all) {
  std::string text;
  for (const Object& object : all) {
    text += fmt::format(
        R"({{"id":{},"position":{{"x":{},"y":{}}},"data":"{}","version":{},"format":{}}})"
        "\n",
        object.id, object.position.x, object.position.y, base64(object.data), object.version,
        kFormat);
  }
  return text;
}

Contents plan_import(const Contents& stored, std::vector<Object> imported) {
  Contents changes{stored.revision + 1, stored.next_id, std::move(imported)};
  for (const Object& object : changes.objects) {
    changes.next_id = std::max(changes.next_id, object.id + std::uint64_t{1});
  }
  std::size_t count = stored.objects.size();
  for (Object& object : changes.objects) {
    if (object.id == 0) {
      if (changes.next_id == objects::kIdLimit) throw InputError("the store has run out of ids");
      object.id = static_cast<objects::Id>(changes.next_id++);
    }
    const auto old = std::ranges::lower_bound(stored.objects, object.id, {}, &Object::id);
    std::uint32_t least = 1;
    if (old == stored.objects.end() || old->id != object.id) {
      ++count;
    } else {
      const bool differs = old->position != object.position || old->data != object.data;
      least = old->version + (differs && old->version < UINT32_MAX ? 1 : 0);
    }
    object.version = std::max(object.version, least);
  }
  if (count > kMaxObjects) {
    throw InputError(
        fmt::format("a store may hold {} objects, and this would make {}", kMaxObjects, count));
  }
  return changes;
}

}  // namespace earshot::store
