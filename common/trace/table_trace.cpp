#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "common/base/numbers.h"
#include "common/trace/cells.h"
#include "common/trace/columns.h"
#include "common/trace/formats.h"

namespace earshot::trace {
namespace {

using Text = std::string_view;

constexpr double kAssumedFrameRate = 25;  // That of most pedestrian videos.

struct Sample {
  double time;  // In the column's own unit.
  Vec2 position;
  std::size_t line;
};

struct Samples {
  std::map<std::pair<std::size_t, std::string>, std::vector<Sample>> by_id;  // 9 before 10.
  std::size_t gaps = 0;  // Rows without a position.
  bool whole_times = true;
  bool clock_times = false;
  double latest = 0;
};

void add_row(Samples& samples, const text::Table& table, const Columns& columns,
             const text::Line& row) {
  const auto cells = table.cells(row);
  const std::size_t needed = std::max({columns.time, columns.id, columns.x, columns.y}) + 1;
  if (cells.size() < needed) {
    table.fail(row, fmt::format("expected {} columns, got {} in {}", needed, cells.size(),
                                text::excerpt(row.text)));
  }
  const auto value = [&](Text what, std::size_t column, std::optional<double> parsed) {
    if (parsed) return *parsed;
    table.fail(row, fmt::format("expected {} in column {}, got {}", what, column + 1,
                                text::excerpt(cells[column])));
  };
  const double time =
      value("a frame or time", columns.time, parse_time(table, cells[columns.time]));
  if (text::is_missing(cells[columns.x]) || text::is_missing(cells[columns.y])) {
    ++samples.gaps;
    return;
  }
  const Vec2 position{value("a number for x", columns.x, table.number(cells[columns.x])),
                      value("a number for y", columns.y, table.number(cells[columns.y]))};
  std::string id = normal_id(table, cells[columns.id]);
  if (id.empty()) table.fail(row, fmt::format("the id in column {} is empty", columns.id + 1));
  const std::size_t id_size = id.size();
  samples.by_id[{id_size, std::move(id)}].push_back({time, position, row.number});
  samples.whole_times = samples.whole_times && time == std::floor(time);
  samples.clock_times = samples.clock_times || cells[columns.time].find(':') != Text::npos;
  samples.latest = std::max(samples.latest, time);
}

// A word that stands once among numbered ids is a row of totals or a damaged cell.
void check_ids(const text::Table& table, const Samples& samples) {
  const auto numbered =
      static_cast<std::size_t>(std::ranges::count_if(samples.by_id, [](const auto& entry) {
        return parse_number(entry.first.second).has_value();
      }));
  if (2 * numbered < samples.by_id.size()) return;
  for (const auto& [id, own] : samples.by_id) {
    if (parse_number(id.second) || (own.size() > 1 && !text::is_missing(id.second))) continue;
    text::fail_at(table.name(), own.front().line,
                  "expected a number as the id, like the others, got " + text::excerpt(id.second));
  }
}

// "framerate: 16", "Frame rate (fps) = 29,97" or "recorded at 25 fps".
std::optional<double> frame_rate_in(Text remark) {
  std::string line = text::to_lower(remark);
  std::erase_if(line, [](char c) { return c == ' ' || c == '\t' || c == '_' || c == '-'; });
  for (const Text key : {"framerate", "framespersecond", "frames/s", "fps"}) {
    const std::size_t at = line.find(key);
    if (at == Text::npos) continue;
    constexpr Text kNumber = "0123456789.,";
    const std::size_t before = at == 0 ? 0 : line.find_last_not_of(kNumber, at - 1) + 1;
    const std::size_t after = std::min(line.find_first_of("0123456789", at), line.size());
    const bool assigned =
        after > 0 && Text(":=").find(line[after - 1]) != Text::npos && after <= at + key.size() + 6;
    const bool leads =
        !assigned && key != "framerate" && line.find_first_of("0123456789", before) < at;
    std::string digits = leads ? line.substr(before, at - before)
                               : line.substr(after, line.find_first_not_of(kNumber, after) - after);
    digits.erase(digits.find_last_not_of(".,") + 1);
    digits.erase(0, digits.find_first_not_of(".,"));
    std::ranges::replace(digits, ',', '.');
    if (const auto rate = parse_number(digits); rate > 0.0) return rate;
  }
  return std::nullopt;
}

struct Pace {
  double steps_per_second;
  std::string note;
};

Pace choose_pace(const text::Table& table, const Columns& columns, const Samples& samples,
                 const TraceOptions& options) {
  if (options.frame_rate > 0) return {options.frame_rate, ""};
  if (samples.clock_times) return {1, ""};
  if (columns.steps_per_second.value_or(1) != 1) return {*columns.steps_per_second, ""};
  if (!columns.counts_frames && samples.latest > 1e11 && samples.latest < 1e13) {
    return {1000, "times taken as milliseconds since 1970 (--trace-fps overrides)"};
  }
  if (columns.steps_per_second) return {1, ""};
  if (!columns.counts_frames && (!samples.whole_times || samples.latest > 1e9)) {
    return {1, "times taken as seconds, since they are no frame numbers (--trace-fps overrides)"};
  }
  for (const text::Line& remark : table.remarks()) {
    if (const auto rate = frame_rate_in(remark.text)) {
      return {*rate, fmt::format("{} frames a second, as line {} says", *rate, remark.number)};
    }
  }
  return {kAssumedFrameRate,
          fmt::format("the file gives no frame rate, so {} frames a second are assumed; set it "
                      "with --trace-fps (1 if the column holds seconds)",
                      kAssumedFrameRate)};
}

movement::Track make_track(const text::Table& table, Text id, std::vector<Sample>& samples,
                           double steps_per_second) {
  std::ranges::stable_sort(samples, {}, &Sample::time);
  std::vector<movement::TrackPoint> points;
  const Sample* last = nullptr;
  for (const Sample& sample : samples) {
    if (last == nullptr || last->time != sample.time) {
      points.push_back({sample.time / steps_per_second, sample.position});
    } else if (last->position != sample.position) {
      text::fail_at(table.name(), sample.line,
                    fmt::format("id {} is already somewhere else at frame or time {}, on line {}; "
                                "if the columns are in another order, give --trace-columns",
                                text::excerpt(id), sample.time, last->line));
    }
    last = &sample;
  }
  return movement::Track(std::move(points));
}

}  // namespace

Recording read_table(Text content, Text name, const TraceOptions& options) {
  const text::Table table(content, name, 2);
  const Columns columns = choose_columns(table, options);
  Samples samples;
  for (const text::Line& row : table.rows()) add_row(samples, table, columns, row);
  if (samples.by_id.empty()) table.fail(table.rows().front(), "no row has both an x and a y");
  check_ids(table, samples);
  const Pace pace = choose_pace(table, columns, samples, options);

  Recording recording{{}, {columns.description}};
  for (auto& [id, own] : samples.by_id) {
    recording.entries.push_back(
        {id.second, make_track(table, id.second, own, pace.steps_per_second)});
  }
  if (!pace.note.empty()) recording.notes.push_back(pace.note);
  if (samples.gaps > 0) {
    recording.notes.push_back(fmt::format("{} rows without a position left out", samples.gaps));
  }
  return recording;
}

}  // namespace earshot::trace
