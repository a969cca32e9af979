#include "common/trace/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/trace/column_order.h"

namespace earshot::trace {
namespace {

using Text = std::string_view;
using Names = std::vector<Text>;

enum Role : std::uint8_t { kFrame, kTime, kId, kX, kY, kRoles };
using Places = std::array<std::optional<std::size_t>, kRoles>;

// What headers call each role, best first, in lower case and without punctuation or units.
constexpr std::array<Text, kRoles> kAliases{
    "frame fr frameid framenumber framenum frameno framenr frameidx frameindex frames step tick "
    "timestep f",
    "time t timestamp seconds times timesec timeseconds sec secs ts datetime timems timestampms "
    "tms ms timeus timestampus timens timestampns",
    "id trackid agentid pedid pedestrianid personid persid playerid nodeid userid avatarid "
    "entityid objectid objid vehicleid peerid tagid track agent ped pedestrian person player node "
    "user avatar entity object vehicle peer tag uid name",
    "x posx xpos positionx xposition xcoord xcoordinate coordx locx locationx xcenter centerx px "
    "xm xcm xmm xpx",
    "y posy ypos positiony yposition ycoord ycoordinate coordy locy locationy ycenter centery py "
    "ym ycm ymm ypx"};

Text role_name(std::size_t role) {
  return kAliases.at(role).substr(0, kAliases.at(role).find(' '));
}

std::string letters_of(Text text) {
  std::string letters = text::to_lower(text);
  std::erase_if(letters, [](unsigned char c) { return std::isalnum(c) == 0; });
  return letters;
}

std::string without_unit(Text name) {
  return letters_of(name.substr(0, name.find_first_of("([/")));
}

double steps_per_second(Text name) {
  const std::string letters = letters_of(name);
  for (const auto& [unit, steps] : {std::pair("ms", 1e3),
                                    {"msec", 1e3},
                                    {"milliseconds", 1e3},
                                    {"us", 1e6},
                                    {"ns", 1e9},
                                    {"min", 1.0 / 60}}) {
    if (letters.ends_with(unit)) return steps;
  }
  return 1;
}

Places places_named(const Names& names) {
  Places places;
  for (std::size_t role = 0; role < kRoles; ++role) {
    for (const Text alias : split(kAliases.at(role), " ")) {
      const auto found = std::ranges::find(names, alias, without_unit);
      if (found == names.end()) continue;
      places.at(role) = static_cast<std::size_t>(found - names.begin());
      break;
    }
  }
  return places;
}

std::size_t count_known(const Places& places) {
  return static_cast<std::size_t>(
      std::ranges::count_if(places, [](const auto& place) { return place.has_value(); }));
}

bool is_complete(const Places& places) {
  return (places[kFrame] || places[kTime]) && places[kId] && places[kX] && places[kY];
}

// The line above the data that names the most roles. It may be a comment, with other separators.
Names find_header(const text::Table& table) {
  Names best;
  if (!table.header().empty()) best = text::Table::split_cells(table.header(), table.separator());
  for (const text::Line& remark : table.remarks()) {
    if (remark.number > table.rows().front().number) break;
    const Text line = remark.text.substr(remark.text.find(':') + 1);  // "columns: id x y"
    for (const char separator : {table.separator(), '\t', ',', ' '}) {
      Names names = text::Table::split_cells(line, separator);
      if (separator == ' ') {
        std::erase_if(names,
                      [](Text name) { return name.starts_with('(') || name.starts_with('['); });
      }
      const Places places = places_named(names);
      const bool fits = names.size() <= table.cells(table.rows().front()).size();
      if (fits && is_complete(places) && !is_complete(places_named(best))) best = names;
    }
  }
  // R writes no name above its column of row names.
  const auto first_row = table.cells(table.rows().front());
  if (best.size() + 1 == first_row.size() && trim(table.rows().front().text).starts_with('"') &&
      table.header().find('"') != Text::npos && !first_row.back().empty()) {
    best.insert(best.begin(), Text());
  }
  return best;
}

std::size_t role_called(Text word) {
  for (std::size_t role = 0; role < kRoles; ++role) {
    if (text::to_lower(trim(word)) == role_name(role)) return role;
  }
  throw InputError(fmt::format("--trace-columns: expected frame, time, id, x, y or -, got {}",
                               text::excerpt(word)));
}

std::size_t column_called(Text name, const Names& header, const text::Table& table) {
  const auto found = std::ranges::find(header, text::to_lower(trim(name)), text::to_lower);
  if (found != header.end()) return static_cast<std::size_t>(found - header.begin());
  throw InputError(
      fmt::format("--trace-columns: {} has no column named {}", table.name(), text::excerpt(name)));
}

// A list in order stands alone. "ROLE=NAME" entries amend what the header says.
Places places_given(Text list, const Names& header, const text::Table& table) {
  Places given;
  std::size_t place = 0;
  for (const Text entry : split(list, ",")) {
    const Text word = trim(entry.substr(0, entry.find('=')));
    if (word != "-" && word != "_" && word != "z" && !word.empty()) {
      auto& slot = given.at(role_called(word));
      if (slot) throw InputError(fmt::format("--trace-columns: {} is given twice", word));
      const bool by_name = entry.find('=') != Text::npos;
      slot = by_name ? column_called(entry.substr(entry.find('=') + 1), header, table) : place;
    }
    ++place;
  }
  if (list.find('=') != Text::npos) {
    Places named = places_named(header);
    if (given[kFrame] || given[kTime]) named[kFrame] = named[kTime] = std::nullopt;
    for (std::size_t role = 0; role < kRoles; ++role) {
      if (!given.at(role)) given.at(role) = named.at(role);
    }
  }
  if (!is_complete(given)) {
    throw InputError(fmt::format("--trace-columns: needs frame or time, id, x and y, got {}",
                                 text::excerpt(list)));
  }
  return given;
}

Columns columns_at(const Places& places, const Names& header, const TraceOptions& options) {
  Columns columns;
  columns.counts_frames = places[kFrame] && (!places[kTime] || options.frame_rate > 0);
  columns.time = *places[columns.counts_frames ? kFrame : kTime];
  columns.id = *places[kId];
  columns.x = *places[kX];
  columns.y = *places[kY];
  if (!columns.counts_frames) {
    columns.steps_per_second =
        columns.time < header.size() ? steps_per_second(header[columns.time]) : 1;
  }
  columns.description = fmt::format("{} in column {}, id in {}, x in {}, y in {}",
                                    columns.counts_frames ? "frame" : "time", columns.time + 1,
                                    columns.id + 1, columns.x + 1, columns.y + 1);
  return columns;
}

// A header that names only some roles can still confirm the order that the data suggests.
std::optional<Columns> confirm_inferred(const text::Table& table, const Places& named) {
  if (named[kX].value_or(2) != 2 || named[kY].value_or(3) != 3) return std::nullopt;
  Columns columns = infer_columns(table);
  if (named[kId].value_or(columns.id) != columns.id ||
      named[kFrame].value_or(named[kTime].value_or(columns.time)) != columns.time) {
    return std::nullopt;
  }
  columns.counts_frames = named[kFrame].has_value();
  return columns;
}

}  // namespace

Columns choose_columns(const text::Table& table, const TraceOptions& options) {
  const Names header = find_header(table);
  if (!options.columns.empty()) {
    return columns_at(places_given(options.columns, header, table), header, options);
  }
  Places named = places_named(header);
  if (count_known(named) == 0) return infer_columns(table);
  if (is_complete(named)) {
    Columns columns = columns_at(named, header, options);
    columns.description += ", as the header says";
    return columns;
  }
  if (auto columns = confirm_inferred(table, named)) {
    if (named[kTime]) columns->steps_per_second = steps_per_second(header[columns->time]);
    return *columns;
  }
  if (named[kTime]) named[kFrame] = named[kTime];
  if (named[kFrame]) named[kTime] = named[kFrame];
  const auto lacking = std::ranges::find(named, std::optional<std::size_t>()) - named.begin();
  throw InputError(fmt::format(
      "{0}: the header {1} names no {2} column; say which it is with --trace-columns {2}=NAME",
      table.name(), text::excerpt(table.header()), role_name(static_cast<std::size_t>(lacking))));
}

}  // namespace earshot::trace
