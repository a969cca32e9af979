#include "tools/servers/store/object_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>
#include <unordered_map>

#include "common/base/numbers.h"
#include "common/text/csv.h"
#include "peer/features/objects/codec.h"
#include "tools/readers/encoding/base64.h"
#include "tools/readers/table/cell.h"
#include "tools/servers/store/object_fields.h"

namespace earshot::store {
namespace {

using objects::Object;
using Text = std::string_view;

class Collector {
 public:
  /// Throws InputError.
  void add(std::size_t line, Record record) {
    all_.next_id = std::max(all_.next_id, record.next_id);
    all_.is_of_format_1 = all_.is_of_format_1 || record.format == 1;
    if (!record.object) return;
    if (all_.objects.size() == kMaxObjects) {
      throw InputError(fmt::format("a store may hold {} objects", kMaxObjects));
    }
    const objects::Id id = all_.objects.emplace_back(std::move(*record.object)).id;
    if (id != 0 && !record.mentions_lock) all_.keep_locks.insert(id);
    if (id == 0 || lines_by_id_.emplace(id, line).second) return;
    throw InputError(fmt::format("id {} is also on line {}", id, lines_by_id_[id]));
  }

  [[nodiscard]] Import take() { return std::move(all_); }

 private:
  Import all_;
  std::unordered_map<objects::Id, std::size_t> lines_by_id_;
};

void add_members(Fields& fields, const nlohmann::json& json, table::DecimalMark mark) {
  for (const auto& [key, value] : json.items()) {
    if (value.is_null()) continue;
    const std::string name = checked_name(key);
    if (value.is_structured())
      throw InputError(fmt::format("{} must be a number or a string", key));
    std::string text = value.is_string() ? value.get<std::string>() : value.dump();
    // --decimal is for numbers in strings, so JSON's own take on its mark.
    if (value.is_number() && name != "text" && mark == table::DecimalMark::kComma) {
      std::ranges::replace(text, '.', ',');
    }
    if (!fields.emplace(name, std::move(text)).second) throw InputError(name + " is given twice");
  }
}

Fields fields_of_json(nlohmann::json json, table::DecimalMark mark) {
  Fields fields;
  if (json.contains("position") && json["position"].is_object()) {
    add_members(fields, json["position"], mark);
    json.erase("position");
  }
  add_members(fields, json, mark);
  return fields;
}

// Past blanks, commas, comments, and the fences of what was copied from Markdown.
std::size_t next_token(Text content, std::size_t at) {
  while ((at = content.find_first_not_of(", \t\r\n", at)) != Text::npos) {
    const Text rest = content.substr(at);
    if (!rest.starts_with("//") && !rest.starts_with('#') && !rest.starts_with("```")) break;
    at = content.find_first_of("\r\n", at);
  }
  return at;
}

bool looks_like_json(Text content) {
  content.remove_prefix(std::min(next_token(content, 0), content.size()));
  if (!content.starts_with('[')) return content.starts_with('{');
  return trim(content.substr(1)).find_first_of("{[]") == 0;
}

nlohmann::json read_object(std::istringstream& stream, Text content, std::size_t at, Text name) {
  if (content[at] == '{') {
    try {
      nlohmann::json json;
      stream.seekg(static_cast<std::streamoff>(at)) >> json;
      return json;
    } catch (const nlohmann::json::exception&) {
      stream.clear();
      at = content.find_last_not_of(" \t\r\n", static_cast<std::size_t>(stream.tellg()) - 1);
    }
  }
  Text rest = content.substr(content.find_last_of("\r\n", at) + 1);
  text::fail_at(
      name, text::line_at(content, at),
      "expected one whole JSON object, got " + text::excerpt(trim(text::take_line(rest))));
}

// One object at a time, in an array or not, so that each has a line and none waits in memory.
Import parse_json(Text content, Text name, table::DecimalMark mark) {
  const table::Numbers numbers(mark);
  std::istringstream stream{std::string(content)};
  std::size_t at = next_token(content, 0);
  const bool is_array = content[at] == '[';
  if (is_array) ++at;
  std::size_t line = 1;
  std::size_t counted = 0;
  Collector collector;
  while ((at = next_token(content, at)) != Text::npos) {
    line += text::line_at(content.substr(counted), at - counted) - 1;
    counted = at;
    if (is_array && content[at] == ']' && next_token(content, at + 1) == Text::npos) {
      return collector.take();
    }
    nlohmann::json json = read_object(stream, content, at, name);
    try {
      collector.add(line, record_of(fields_of_json(std::move(json), mark), numbers));
    } catch (const InputError& error) {
      text::fail_at(name, line, error.what());
    }
    at = static_cast<std::size_t>(stream.tellg());
  }
  if (is_array) text::fail_at(name, line, "the array never closes, so the file may be cut short");
  return collector.take();
}

bool names_coordinates(const table::Cells& cells) {
  const auto has = [&](Text name) {
    return std::ranges::count(cells, name,
                              [](Text cell) { return text::to_lower(table::bare(cell)); }) > 0;
  };
  return has("x") && has("y");
}

std::vector<std::string> names_in_header(const table::Table& table) {
  const std::optional<table::Row>& header = table.header();
  if (!header || !names_coordinates(table.cells(*header))) {
    const table::Row& first = header ? *header : table.rows().front();
    table.fail(first,
               "expected a header with x and y, as in x,y,text, got " + text::excerpt(first.text));
  }
  std::vector<std::string> names;
  for (const Text cell : table.cells(*header)) {
    names.push_back(cell.empty() ? "" : table.within(*header, [&] { return checked_name(cell); }));
    if (!cell.empty() && std::ranges::count(names, names.back()) > 1) {
      table.fail(*header, "two columns are named " + names.back());
    }
  }
  return names;
}

Fields fields_of_row(const table::Table& table, std::span<const std::string> names,
                     const table::Row& row) {
  const table::Cells cells = table.cells(row);
  Fields fields;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const bool is_named = column < names.size() && !names[column].empty();
    // Pandas and R put a row's number first, under no name.
    if (!is_named && column > 0 && !cells[column].empty()) {
      table.fail_to_split(
          row,
          fmt::format("cell {} has no column; quote a text that holds the separator", column + 1));
    }
    if (is_named) fields[names[column]] = cells[column];
  }
  return fields;
}

Import parse_table(Text content, Text name, const table::Dialect& dialect) {
  const table::Table table(content, name, dialect, {names_coordinates, /*holds_text=*/true});
  if (!table.header() && table.rows().empty()) return {};
  const std::vector<std::string> names = names_in_header(table);
  std::vector<std::size_t> numeric;
  for (std::size_t column = 0; column < names.size(); ++column) {
    constexpr std::array kWordy{"text", "data", "locked", "owner"};
    if (std::ranges::count(kWordy, names[column]) == 0) numeric.push_back(column);
  }
  const table::Numbers numbers(table, numeric);
  Collector collector;
  for (const table::Row& row : table.rows()) {
    if (row.text == "```") continue;  // The end of a table that was copied from Markdown.
    Fields fields = fields_of_row(table, names, row);
    table.within(row, [&] { collector.add(row.line, record_of(std::move(fields), numbers)); });
  }
  return collector.take();
}

std::string owner_text(const Object& object) {
  return object.owner_key ? identity::to_text(*object.owner_key) : "";
}

}  // namespace

Import parse_objects(Text content, Text name, const table::Dialect& dialect) {
  return looks_like_json(content) ? parse_json(content, name, dialect.decimal)
                                  : parse_table(content, name, dialect);
}

std::string to_csv(const Contents& stored) {
  std::string text = "id,x,y,data,version,format,nextId,locked,owner\n";
  const std::string end = fmt::format("{},{}", kExportFormat, stored.next_id);
  for (const Object& object : stored.objects) {
    text += fmt::format("{},{},{},{},{},{},{},{}\n", object.id, object.position.x,
                        object.position.y, text::csv_cell(encoding::to_base64(object.data)),
                        object.version, end, object.locked, owner_text(object));
  }
  if (stored.objects.empty() && stored.next_id > 1) text += ",,,,," + end + ",,\n";
  return text;
}

std::string to_json_lines(const Contents& stored) {
  std::string text;
  const std::string end =
      fmt::format("\"format\":{},\"nextId\":{}}}\n", kExportFormat, stored.next_id);
  for (const Object& object : stored.objects) {
    text += fmt::format(R"({{"id":{},"position":{{"x":{},"y":{}}},"data":"{}","version":{},)",
                        object.id, object.position.x, object.position.y,
                        encoding::to_base64(object.data), object.version);
    text += fmt::format(R"("locked":{},)", object.locked);
    if (object.owner_key) text += fmt::format(R"("owner":"{}",)", owner_text(object));
    text += end;
  }
  if (stored.objects.empty() && stored.next_id > 1) text += '{' + end;
  return text;
}

Contents plan_import(const Contents& stored, Import imported) {
  Contents changes{stored.revision + 1, std::max(stored.next_id, imported.next_id),
                   std::move(imported.objects)};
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
      if (old->locked && imported.keep_locks.contains(object.id)) object.lock(old->owner_key);
      const bool differs = old->position != object.position || old->data != object.data ||
                           old->locked != object.locked || old->owner_key != object.owner_key;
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
