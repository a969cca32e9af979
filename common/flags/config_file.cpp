#include "common/flags/config_file.h"

#include <fmt/format.h>

#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/platform/utf8_path.h"
#include "common/text/text_file.h"

namespace earshot::flags {
namespace {

using enum ConfigValue::Kind;
using Text = std::string_view;

constexpr std::size_t kMaxBytes = 1U << 20U;
constexpr std::size_t kMaxEntries = 1000;
// toml++ recurses for each part of a dotted key, and this keeps that within the stack.
constexpr std::ptrdiff_t kMaxDots = 5000;

std::optional<std::string> number_in(const toml::node* node) {
  if (node == nullptr || !node->is_number()) return std::nullopt;
  return node->is_integer() ? fmt::to_string(node->as_integer()->get())
                            : fmt::to_string(node->as_floating_point()->get());
}

// [1, 2], {x = 1, y = 2} or {width = 1, height = 2}.
std::optional<ConfigValue> pair_in(const toml::node& node) {
  std::optional<std::string> first;
  std::optional<std::string> second;
  if (const toml::array* array = node.as_array(); array != nullptr && array->size() == 2) {
    first = number_in(array->get(0));
    second = number_in(array->get(1));
  } else if (const toml::table* table = node.as_table(); table != nullptr && table->size() == 2) {
    const bool is_size = table->contains("width");
    first = number_in(table->get(is_size ? "width" : "x"));
    second = number_in(table->get(is_size ? "height" : "y"));
  }
  if (!first || !second) return std::nullopt;
  return ConfigValue{kPair, *first + ',' + *second};
}

ConfigValue value_of(const toml::node& node, Text path) {
  if (auto number = number_in(&node)) return {kNumber, std::move(*number)};
  if (auto pair = pair_in(node)) return std::move(*pair);
  if (node.is_boolean()) return {kBoolean, node.as_boolean()->get() ? "true" : "false"};
  const std::size_t line = node.source().begin.line;
  if (!node.is_string()) {
    text::fail_at(path, line,
                  node.is_value() ? "no flag takes a date or a time; put text in quotes"
                                  : "an array holds strings, numbers or pairs of numbers");
  }
  std::string value = node.as_string()->get();
  // A multi-line string may have its closing quotes on a line of their own.
  if (node.source().end.line > line && value.ends_with('\n')) value.pop_back();
  // As "C:\temp\new" does.
  if (std::ranges::any_of(value, [](unsigned char letter) { return letter < ' '; })) {
    text::fail_at(path, line,
                  "this string holds a tab, a line break or the like; between single quotes, a "
                  "backslash is itself");
  }
  return {kText, value};
}

void collect(const toml::table& table, const std::string& prefix, Text path,
             std::vector<ConfigEntry>& all) {
  for (const auto& [key, node] : table) {
    ConfigEntry entry{prefix + std::string(key.str()),
                      {},
                      std::string(path),
                      key.source().begin.line,
                      !prefix.empty()};
    std::ranges::replace(entry.key, '_', '-');
    if (node.is_table() && !pair_in(node)) {
      collect(*node.as_table(), entry.key + '-', path, all);
      continue;
    }
    if (const toml::array* array = node.as_array()) {
      for (const toml::node& item : *array) entry.values.push_back(value_of(item, path));
    } else {
      entry.values.push_back(value_of(node, path));
    }
    if (all.size() == kMaxEntries)
      throw InputError(fmt::format("{} has over {} keys", path, kMaxEntries));
    all.push_back(std::move(entry));
  }
}

Text advice_on(Text complaint, Text line) {
  if (complaint.find("redefine") != Text::npos) return R"(; several values go in one ["a", "b"])";
  if (complaint.find(R"('\r')") != Text::npos) return "; lines end in LF or CRLF";
  if (line.find("\u00A0") != Text::npos) return "; the line has a no-break space";
  if (line.find("“") != Text::npos || line.find("‘") != Text::npos) return "; use straight quotes";
  if (line.find('\\') != Text::npos) return "; between single quotes, a backslash is itself";
  const bool is_bare = line.find('=') != Text::npos && line.find_first_of("\"'") == Text::npos;
  return is_bare ? "; all but numbers, true and false goes in quotes" : "";
}

toml::table parse(Text contents, Text path) {
  try {
    return toml::parse(contents);
  } catch (const toml::parse_error& error) {
    const std::vector<text::Line> lines = text::lines_of(contents);
    const auto line = std::ranges::find(lines, error.source().begin.line, &text::Line::number);
    text::fail_at(
        path, error.source().begin.line,
        fmt::format("not TOML: {}{}", error.description(),
                    advice_on(error.description(), line == lines.end() ? "" : line->text)));
  }
}

toml::table read_table(const std::string& path) {
  const std::string contents = text::read_text_file(platform::path_of(path));
  if (contents.size() > kMaxBytes || std::ranges::count(contents, '.') > kMaxDots) {
    throw InputError(fmt::format("{}: a config file may have 1 MiB and {} dots", path, kMaxDots));
  }
  return parse(contents, path);
}

std::vector<ConfigEntry> entries_of(const toml::table& table, Text path) {
  std::vector<ConfigEntry> all;
  collect(table, "", path, all);
  std::ranges::stable_sort(all, {}, &ConfigEntry::line);
  for (const ConfigEntry& entry : all) {
    const ConfigEntry& first = *std::ranges::find(all, entry.key, &ConfigEntry::key);
    if (&first == &entry) continue;
    text::fail_at(
        path, entry.line,
        fmt::format("{} is already set on line {}", text::excerpt(entry.key), first.line));
  }
  return all;
}

}  // namespace

std::vector<ConfigEntry> read_config(const std::string& path) {
  return entries_of(read_table(path), path);
}

ExperimentFile read_experiment_file(const std::string& path) {
  toml::table table = read_table(path);
  ExperimentFile file;
  for (const std::string name : {"group", "event"}) {
    const toml::node* node = table.get(name);
    if (node == nullptr) continue;
    if (!node->is_array_of_tables())
      text::fail_at(path, node->source().begin.line,
                    fmt::format("each {0} starts with the line [[{0}]]", name));
    for (const toml::node& section : *node->as_array())
      file.sections.push_back(
          {name, section.source().begin.line, entries_of(*section.as_table(), path)});
    table.erase(name);
  }
  if (file.sections.size() > kMaxEntries)
    throw InputError(fmt::format("{} has over {} groups and events", path, kMaxEntries));
  std::ranges::stable_sort(file.sections, {}, &ConfigSection::line);
  file.entries = entries_of(table, path);
  return file;
}

void refuse_key(const ConfigEntry& entry) {
  text::fail_at(
      entry.file, entry.line,
      fmt::format("unknown key {}{}", text::excerpt(entry.key),
                  entry.is_in_table
                      ? "; a table's name goes before its keys, so most keys stand above all tables"
                      : ""));
}

std::vector<std::string> as_typed(const ConfigEntry& entry, Text value_name, Repeats repeats) {
  const bool is_size = value_name == "WxH";
  const std::vector<ConfigValue>& values = entry.values;
  if (is_size && values.size() == 2 && values[0].kind == kNumber && values[1].kind == kNumber) {
    return {values[0].text + 'x' + values[1].text};
  }
  std::vector<std::string> texts;
  for (auto [kind, text] : values) {
    if (kind == kPair && is_size) std::ranges::replace(text, ',', 'x');
    if (kind == kBoolean && value_name == "NAME") {
      text = text == "true" ? "on" : "off";
    } else if (kind == kBoolean && !value_name.empty()) {
      throw InputError(fmt::format("\"{}\" takes {}, not {}", entry.key, value_name, text));
    }
    texts.push_back(std::move(text));
  }
  // position = [10, 20] means --position 10,20.
  const std::string joined = fmt::to_string(fmt::join(texts, ","));
  if (repeats == Repeats::kEachCounts ||
      (repeats == Repeats::kSharesAdd && joined.find('@') != Text::npos)) {
    return texts;
  }
  if (joined.empty()) throw InputError(fmt::format("\"{}\" needs a value", entry.key));
  return {joined};
}

}  // namespace earshot::flags
