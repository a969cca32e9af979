#include "tools/lab/trace/column_order.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "common/base/errors.h"
#include "tools/lab/trace/times.h"
#include "tools/readers/table/cell.h"

namespace earshot::trace {
namespace {

constexpr double kAbsurd = std::numeric_limits<double>::infinity();
// With time and id swapped, a "track" hops from person to person.
constexpr double kDecisiveRatio = 2;
constexpr std::size_t kSampleRows = 200'000;

struct Sample {
  double time;
  Vec2 position;
};

bool is_whole(double value) { return value == std::floor(value); }

// Only the order is at stake here, so any reading of an ambiguous cell will do.
std::optional<double> rough_value(std::string_view cell) {
  if (cell.find(':') == std::string_view::npos) {
    const bool has_comma = cell.find(',') != std::string_view::npos;
    const auto value = table::parse_with_mark(cell, has_comma ? ',' : '.');
    return value ? value : table::parse_with_mark(cell, has_comma ? '.' : ',');
  }
  const auto moment = parse_moment(cell);
  if (!moment) return parse_clock(cell, TimeUnit::kSeconds);
  return moment->day_first ? moment->day_first : moment->month_first;
}

// The mean distance between a track's successive samples, or kAbsurd if these are no tracks.
double mean_step(const table::Table& table, const Columns& columns) {
  std::map<std::string, std::vector<Sample>> tracks;
  std::size_t rows = 0;
  std::size_t unreadable = 0;
  std::size_t backwards = 0;
  bool whole_times = true;
  for (const table::Row& row : table.rows()) {
    if (++rows > kSampleRows) break;
    const auto cells = table.cells(row);
    if (cells.size() <= columns.y) continue;
    const auto time = rough_value(cells[columns.time]);
    const auto x = rough_value(cells[columns.x]);
    const auto y = rough_value(cells[columns.y]);
    const bool fit_for_id = is_whole(rough_value(cells[columns.id]).value_or(0)) &&
                            !parse_moment(cells[columns.id]) &&
                            !parse_clock(cells[columns.id], TimeUnit::kSeconds);
    if (!fit_for_id) return kAbsurd;
    if (!time || !x || !y) {
      ++unreadable;
      continue;
    }
    auto& track = tracks[normal_id(cells[columns.id])];
    backwards += !track.empty() && *time < track.back().time ? 1 : 0;
    whole_times = whole_times && is_whole(*time);
    track.push_back({*time, {*x, *y}});
  }
  // Fractions that go up and down are coordinates.
  if (2 * unreadable > rows || (!whole_times && 10 * backwards > rows)) return kAbsurd;

  double way = 0;
  std::size_t steps = 0;
  for (auto& [id, track] : tracks) {
    std::ranges::stable_sort(track, {}, &Sample::time);
    for (std::size_t at = 1; at < track.size(); ++at, ++steps) {
      way += distance(track[at - 1].position, track[at].position);
    }
  }
  return steps == 0 ? kAbsurd : way / static_cast<double>(steps);
}

// ETH's own annotations have the height, always 0, between x and y.
bool has_height_before_y(const table::Table& table) {
  return std::ranges::all_of(table.rows(), [&](const table::Row& row) {
    const auto cells = table.cells(row);
    return cells.size() == 8 && rough_value(cells[3]) == 0.0;
  });
}

// So that the user hears of a broken row, and not of a doubt that it caused.
void check_first_row(const table::Table& table) {
  const table::Row& row = table.rows().front();
  if (table.cells(row).size() >= 4) return;
  table.fail_to_split(
      row, "expected four columns (frame or time, id, x and y), got " + text::excerpt(row.text));
}

}  // namespace

Columns infer_columns(const table::Table& table) {
  check_first_row(table);
  Columns time_first;
  time_first.id = 1;
  time_first.x = 2;
  time_first.y = has_height_before_y(table) ? 4 : 3;
  Columns id_first = time_first;
  std::swap(id_first.time, id_first.id);

  const double time_first_step = mean_step(table, time_first);
  const double id_first_step = mean_step(table, id_first);
  const auto [shorter, longer] = std::minmax(time_first_step, id_first_step);
  if (shorter == kAbsurd) {
    table.fail(table.rows().front(),
               "the rows give no tracks as \"frame id x y\" or as \"id frame x y\"; name the "
               "columns with --trace-columns, as in id,x,y,time");
  }
  if (longer <= kDecisiveRatio * shorter) {
    throw InputError(fmt::format(
        "{}: the column order is ambiguous, since the rows make sense both as \"frame id x y\" and "
        "as \"id frame x y\"; give --trace-columns frame,id,x,y or --trace-columns id,frame,x,y",
        table.name()));
  }
  const bool time_is_first = time_first_step < id_first_step;
  Columns columns = time_is_first ? time_first : id_first;
  columns.description = fmt::format(
      "columns taken as {},x,{}y, since the other order gives {} (--trace-columns overrides)",
      time_is_first ? "frame,id" : "id,frame", columns.y == 4 ? "-," : "",
      longer == kAbsurd ? "no tracks" : "tracks that jump about");
  return columns;
}

}  // namespace earshot::trace
