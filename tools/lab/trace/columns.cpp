#include "tools/lab/trace/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/numbers.h"
#include "tools/lab/trace/column_names.h"
#include "tools/lab/trace/column_order.h"
#include "tools/readers/table/cell.h"

namespace earshot::trace {
namespace {

using table::Row;
using table::Separator;
using table::Table;
using Text = std::string_view;

struct Header {
  Names names;
  bool is_exact = false;  // It is the table's own, so it has a name for each cell of a row.
};

Names names_in_remark(Text line, Separator separator) {
  table::RowReader reader(line, separator);
  Row row;
  return reader.next(row) ? names_in(reader.cells(row), separator) : Names();
}

// The table's own, or else a remark above the data, which may have another separator.
Header find_header(const Table& table) {
  Header header;
  const Row& first = table.rows().front();
  if (table.header()) header = {names_in(table.cells(*table.header()), table.separator()), true};
  // R writes no name above its column of row names.
  if (table.header() && table.header()->text.starts_with('"') && first.text.starts_with('"') &&
      header.names.size() + 1 == first.cell_count && !table.cells(first).back().empty()) {
    header.names.insert(header.names.begin(), "");
  }
  if (is_complete(places_named(header.names))) return header;
  for (const Row& remark : table.remarks()) {
    if (remark.line > first.line) break;
    const Text line = remark.text.substr(remark.text.find(':') + 1);  // "columns: id x y"
    for (const Separator separator :
         {table.separator(), Separator::kTab, Separator::kComma, Separator::kSpace}) {
      Names names = names_in_remark(line, separator);
      if (names.size() <= first.cell_count && is_complete(places_named(names))) return {names};
    }
  }
  return header;
}

// A row with no digit, right below the header, holds the columns' units.
void take_units(Table& table, Names& header) {
  const Row& first = table.rows().front();
  if (!table.header() || table.rows().size() < 2 ||
      first.text.find_first_of("0123456789") != Text::npos) {
    return;
  }
  const table::Cells units = table.cells(table.take_first_row());
  for (const Role role : {kTime, kHeading}) {
    const auto place = places_named(header)[role];
    if (!place || *place >= units.size() || table::is_missing(units[*place])) continue;
    const Text unit = units[*place];
    header[*place] += unit.starts_with('[') || unit.starts_with('(') ? std::string(unit)
                                                                     : fmt::format("[{}]", unit);
  }
}

std::size_t role_called(Text word) {
  for (std::size_t role = 0; role < kRoles; ++role) {
    if (text::to_lower(trim(word)) == role_name(role)) return role;
  }
  throw InputError(
      fmt::format("--trace-columns: expected frame, time, id, x, y, z, heading or -, got {}",
                  text::excerpt(word)));
}

std::size_t column_called(Text name, const Names& header, const Table& table) {
  const auto found = std::ranges::find(header, text::to_lower(trim(name)), [](Text known) {
    return text::to_lower(table::bare(known));
  });
  if (found != header.end()) return static_cast<std::size_t>(found - header.begin());
  throw InputError(
      fmt::format("--trace-columns: {} has no column named {}", table.name(), text::excerpt(name)));
}

// A list in order stands alone. "ROLE=NAME" entries amend what the header says.
Places places_given(Text list, const Names& header, const Table& table) {
  Places given;
  std::size_t place = 0;
  for (const Text entry : split(list, ",")) {
    const Text word = trim(entry.substr(0, entry.find('=')));
    if (word != "-" && word != "_" && !word.empty()) {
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

void note_time_name(Columns& columns, const Names& header) {
  if (columns.counts != Counts::kTime || columns.time >= header.size()) return;
  columns.time_unit = unit_in(header[columns.time]);
  if (places_named({columns.time_unit})[kFrame]) columns.counts = Counts::kFrames;
}

Columns columns_at(const Places& places, const Names& header, const TraceOptions& options) {
  const bool counts_frames = places[kFrame] && (!places[kTime] || options.frame_rate > 0);
  Columns columns{*places[counts_frames ? kFrame : kTime], *places[kId], *places[kX], *places[kY],
                  counts_frames ? Counts::kFrames : Counts::kTime};
  note_time_name(columns, header);
  columns.description =
      fmt::format("{} in column {}, id in {}, x in {}, y in {}", counts_frames ? "frame" : "time",
                  columns.time + 1, columns.id + 1, columns.x + 1, columns.y + 1);
  // Where y is up, the user takes the file's z for the ground.
  if (places[kZ] && places[kZ] != places[kX] && places[kZ] != places[kY]) {
    columns.z = places[kZ];
    columns.description += fmt::format(", z in {}", *columns.z + 1);
  }
  if (places[kHeading] && options.heading_unit != AngleUnit::kNone) {
    columns.heading = places[kHeading];
    if (*columns.heading < header.size()) columns.heading_name = header[*columns.heading];
    columns.description += fmt::format(", heading in {}", *columns.heading + 1);
  }
  return columns;
}

// Two times in different units agree, but two ids or coordinates need not.
void refuse_twins(const Table& table, const Places& places, const Names& header) {
  for (const Role role : {kId, kX, kY}) {
    for (std::size_t other = *places[role] + 1; other < header.size(); ++other) {
      if (!is_same_name(header[*places[role]], header[other])) continue;
      throw InputError(fmt::format(
          "{}: the header is ambiguous, since columns {} and {} are both {}; choose with "
          "--trace-columns",
          table.name(), *places[role] + 1, other + 1, role_name(role)));
    }
  }
}

// A header that names only some roles can still confirm the order that the data suggests.
std::optional<Columns> confirm_inferred(const Table& table, const Places& named) {
  if (named[kX].value_or(2) != 2 || named[kY].value_or(3) != 3) return std::nullopt;
  Columns columns = infer_columns(table);
  if (named[kId].value_or(columns.id) != columns.id ||
      named[kFrame].value_or(named[kTime].value_or(columns.time)) != columns.time) {
    return std::nullopt;
  }
  if (named[kFrame] || named[kTime])
    columns.counts = named[kFrame] ? Counts::kFrames : Counts::kTime;
  return columns;
}

// The names are none that we know, but one may still state a unit, as "Zeit [ms]" does.
Columns with_stated_unit(Columns columns, const Names& header) {
  if (columns.counts == Counts::kUnknown && columns.time < header.size() &&
      !unit_in(header[columns.time]).empty()) {
    columns.counts = Counts::kTime;
  }
  note_time_name(columns, header);
  return columns;
}

}  // namespace

bool names_coordinates(const table::Cells& cells) {
  const Places places = places_named(Names(cells.begin(), cells.end()));
  return places[kX] && places[kY] && (places[kId] || places[kTime] || places[kFrame]) &&
         std::ranges::count_if(cells, table::is_number) < 2;
}

Columns choose_columns(Table& table, const TraceOptions& options) {
  if (table.rows().empty()) {
    throw InputError(fmt::format("{} holds no data: no row has numbers", table.name()));
  }
  auto [header, is_exact] = find_header(table);
  take_units(table, header);
  const std::size_t width = is_exact ? header.size() : 0;
  if (!options.columns.empty()) {
    Columns columns = columns_at(places_given(options.columns, header, table), header, options);
    if (options.columns.find('=') != std::string::npos) columns.width = width;
    return columns;
  }
  Places named = places_named(header);
  if (is_complete(named)) {
    refuse_twins(table, named, header);
    Columns columns = columns_at(named, header, options);
    columns.description += ", as the header says";
    columns.width = width;
    return columns;
  }
  if (const auto columns = confirm_inferred(table, named)) {
    return with_stated_unit(*columns, width == table.rows().front().cell_count ? header : Names());
  }
  if (named[kTime]) named[kFrame] = named[kTime];
  if (named[kFrame]) named[kTime] = named[kFrame];
  const auto lacking = std::ranges::find(named, std::optional<std::size_t>()) - named.begin();
  table.fail(
      *table.header(),
      fmt::format(
          "the header {0} names no {1} column; say which it is with --trace-columns {1}=NAME",
          text::excerpt(table.header()->text), role_name(static_cast<std::size_t>(lacking))));
}

std::string normal_id(Text cell) {
  if (table::is_missing(cell)) return kNoId;
  cell = table::bare(cell);
  const auto value =
      table::parse_with_mark(cell, cell.ends_with(",0") || cell.ends_with(",00") ? ',' : '.');
  const bool whole = value && *value == std::floor(*value) && std::abs(*value) < 1e15;
  return whole ? std::to_string(std::llround(*value)) : std::string(cell);
}

}  // namespace earshot::trace
