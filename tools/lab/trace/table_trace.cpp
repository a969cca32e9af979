#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "common/base/numbers.h"
#include "tools/lab/trace/formats.h"
#include "tools/lab/trace/pose_columns.h"
#include "tools/lab/trace/time_column.h"
#include "tools/readers/table/cell.h"
#include "tools/readers/table/numbers.h"

namespace earshot::trace {
namespace {

using table::Row;
using table::Table;
using Text = std::string_view;

/// The rows that have a position, in the file's order.
struct Samples {
  struct Track {
    std::size_t number = 0;
    std::vector<std::size_t> samples;
  };

  std::vector<TimeCell> times;
  std::vector<Vec2> positions;
  std::vector<movement::Pose> poses;
  std::map<std::pair<std::size_t, std::string>, Track> by_id;  // 9 before 10.
  std::size_t gaps = 0;                                        // Rows without a position.
};

// A cell too many, or between spaces one too few, shifts the others into wrong columns.
void check_width(const Table& table, const Columns& columns, const Row& row, table::Cells cells) {
  while (cells.size() > columns.width && columns.width > 0 && cells.back().empty())
    cells.pop_back();
  const std::size_t needed = std::max({columns.time, columns.id, columns.x, columns.y}) + 1;
  if (cells.size() < needed) {
    table.fail_to_split(row, fmt::format("expected {} columns, got {} in {}", needed, cells.size(),
                                         text::excerpt(row.text)));
  }
  const bool is_spaced = table.separator() == table::Separator::kSpace;
  if (columns.width == 0 || cells.size() == columns.width ||
      (cells.size() < columns.width && !is_spaced)) {
    return;
  }
  table.fail_to_split(
      row, fmt::format("the header has {} names, and this row {} cells; quote what holds "
                       "the separator, or give the order with --trace-columns",
                       columns.width, cells.size()));
}

Samples read_samples(const Table& table, const Columns& columns) {
  const table::Numbers numbers(table, std::array{columns.time, columns.x, columns.y});
  Samples samples;
  for (const Row& row : table.rows()) {
    const table::Cells cells = table.cells(row);
    check_width(table, columns, row, cells);
    if (table::is_missing(cells[columns.x]) || table::is_missing(cells[columns.y])) {
      ++samples.gaps;
      continue;
    }
    const auto coordinate = [&](Text axis, std::size_t column) {
      if (const auto value = table.within(row, [&] { return numbers.read(cells[column]); })) {
        return *value;
      }
      table.fail(row, fmt::format("expected a number for {} in column {}, got {}", axis, column + 1,
                                  text::excerpt(cells[column])));
    };
    samples.positions.push_back({coordinate("x", columns.x), coordinate("y", columns.y)});
    const std::string id = normal_id(cells[columns.id]);
    Samples::Track& track =
        samples.by_id.try_emplace({id.size(), id}, Samples::Track{samples.by_id.size()})
            .first->second;
    track.samples.push_back(samples.times.size());
    samples.times.push_back({&row, cells[columns.time], track.number});
  }
  if (samples.times.empty()) table.fail(table.rows().front(), "no row has both an x and a y");
  return samples;
}

bool is_skipped(const TraceOptions& options, Text id) {
  return std::ranges::count(options.skipped_ids, id) > 0;
}

void check_ids(const Table& table, const Samples& samples, const TraceOptions& options) {
  std::size_t numbered = 0;
  std::size_t single = 0;
  for (const auto& [id, track] : samples.by_id) {
    numbered += parse_number(id.second) ? 1 : 0;
    single += id.second != kNoId && track.samples.size() == 1 ? 1 : 0;
  }
  for (const auto& [id, track] : samples.by_id) {
    if (parse_number(id.second) || is_skipped(options, id.second)) continue;
    const Row& row = *samples.times[track.samples.front()].row;
    // As a spreadsheet saves merged cells.
    if (id.second == kNoId && single > 0 && single + 1 == samples.by_id.size()) {
      table.fail(row,
                 "the id is empty, and each other id has one row only; fill in every row's id");
    }
    // A word that stands once among numbered ids is a row of totals or a damaged cell.
    if (track.samples.size() == 1 && 2 * numbered >= samples.by_id.size()) {
      table.fail(row, fmt::format("expected a number as the id, like the others, got {}; "
                                  "--trace-skip leaves it out",
                                  text::excerpt(id.second)));
    }
  }
}

movement::Track make_track(const Table& table, const Samples& samples,
                           const std::vector<double>& seconds, Text id,
                           std::vector<std::size_t> own) {
  std::ranges::stable_sort(own, {}, [&](std::size_t sample) { return seconds[sample]; });
  std::vector<movement::TrackPoint> points;
  std::size_t last = 0;
  for (const std::size_t sample : own) {
    if (points.empty() || points.back().seconds != seconds[sample]) {
      points.push_back({seconds[sample], samples.positions[sample], samples.poses[sample]});
    } else if (points.back().position != samples.positions[sample]) {
      table.fail(
          *samples.times[sample].row,
          fmt::format("id {} is already somewhere else at frame or time {}, on line {}; {}",
                      text::excerpt(id), text::excerpt(samples.times[sample].text),
                      samples.times[last].row->line,
                      id == kNoId ? "--trace-skip - leaves out the rows without an id"
                                  : "if the columns are in another order, give --trace-columns"));
    }
    last = sample;
  }
  return movement::Track(std::move(points));
}

}  // namespace

Recording read_table(Text content, Text name, const TraceOptions& options,
                     const table::Dialect& dialect) {
  Table table(content, name, dialect, {.is_header = names_coordinates});
  const Columns columns = choose_columns(table, options);
  Samples samples = read_samples(table, columns);
  Recording recording{{}, {columns.description}};
  const std::vector<double> seconds =
      read_times(table, columns, samples.times, options, recording.notes);
  check_ids(table, samples, options);
  std::vector<const Row*> rows(samples.times.size());
  std::ranges::transform(samples.times, rows.begin(), &TimeCell::row);
  samples.poses = read_poses(table, columns, rows, options.heading_unit);

  for (auto& [key, track] : samples.by_id) {
    const std::string& id = key.second;
    // The caller drops it, so nothing that is wrong with it matters.
    if (is_skipped(options, id)) track.samples.resize(1);
    if (id == kNoId && !is_skipped(options, id)) {
      recording.notes.push_back(
          fmt::format("{} rows without an id taken as one track (--trace-skip - leaves them out)",
                      track.samples.size()));
    }
    recording.entries.push_back(
        {id, make_track(table, samples, seconds, id, std::move(track.samples))});
  }
  if (samples.gaps > 0) {
    recording.notes.push_back(fmt::format("{} rows without a position left out", samples.gaps));
  }
  return recording;
}

}  // namespace earshot::trace
