#include "tools/lab/trace/time_column.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "tools/lab/trace/frame_rate.h"
#include "tools/lab/trace/times.h"
#include "tools/readers/table/cell.h"
#include "tools/readers/table/numbers.h"

namespace earshot::trace {
namespace {

using Text = std::string_view;
using Values = std::vector<double>;

constexpr double kAssumedFrameRate = 25;  // That of most pedestrian videos.
constexpr std::array<double, 8> kSecondsByTimeUnit{1, 1, 1e-3, 1e-6, 1e-9, 60, 3600, 86400};

bool is_whole_number(double value) { return value == std::floor(value); }

double smallest_step(Values values) {
  std::ranges::sort(values);
  double smallest = std::numeric_limits<double>::infinity();
  for (std::size_t at = 1; at < values.size(); ++at) {
    if (values[at] > values[at - 1]) smallest = std::min(smallest, values[at] - values[at - 1]);
  }
  return smallest;
}

// Spreadsheets count days since 1900, and a time of day is a fraction of one.
bool looks_like_days(const Values& values) {
  const auto [earliest, latest] = std::ranges::minmax(values);
  if (earliest == latest) return false;
  const bool are_dates = earliest > 25'000 && latest < 70'000;
  if (are_dates && latest - earliest < 1) return true;
  if (!are_dates && (earliest < 0 || latest >= 1)) return false;
  // Seconds would have to come at a thousand a second, and days at one a minute.
  return smallest_step(values) < 0.0009 && (!are_dates || latest - earliest < 400);
}

class Reader {
 public:
  Reader(const table::Table& table, const Columns& columns, const std::vector<TimeCell>& cells,
         const TraceOptions& options, std::vector<std::string>& notes)
      : table_(table), columns_(columns), cells_(cells), options_(options), notes_(notes) {}

  Values read() {
    const Text first = cells_.front().text;
    const bool is_clock = first.find(':') != Text::npos;
    Values values = !is_clock ? read_numbers() : parse_moment(first) ? read_dates() : read_clocks();
    const double steps_per_second = options_.frame_rate > 0 ? options_.frame_rate
                                    : is_clock              ? 1
                                                            : choose_pace(values);
    for (double& value : values) value /= steps_per_second;
    return values;
  }

 private:
  auto parse_cell(const TimeCell& cell, Text expected, const auto& parse) const {
    const auto value = table_.within(*cell.row, [&] { return parse(table::bare(cell.text)); });
    if (value) return *value;
    table_.fail(*cell.row, fmt::format("expected {} in column {}, got {}", expected,
                                       columns_.time + 1, text::excerpt(cell.text)));
  }

  [[nodiscard]] Values read_numbers() const {
    const table::Numbers numbers(table_, std::array{columns_.time, columns_.x, columns_.y});
    Values values;
    for (const TimeCell& cell : cells_) {
      values.push_back(
          parse_cell(cell, "a frame or time", [&](Text text) { return numbers.read(text); }));
    }
    return values;
  }

  Values read_clocks() {
    std::vector<ClockSample> samples;
    samples.reserve(cells_.size());
    const auto parse = [&](Text text) { return parse_clock(text, options_.time_unit); };
    for (const TimeCell& cell : cells_) {
      samples.push_back(
          {parse_cell(cell, "a time such as 14:30:05 or 2024-03-31 14:30:05", parse), cell.track});
    }
    const Midnight midnight = unwrap_midnight(samples);
    if (midnight == Midnight::kUnclear) {
      throw InputError(fmt::format(
          "{}: the day of each time is ambiguous, since they span over 12 hours and seem to pass "
          "midnight; sort the rows by time, or add the dates",
          table_.name()));
    }
    if (midnight == Midnight::kPassed) notes_.emplace_back("the times are taken to pass midnight");
    Values values(samples.size());
    std::ranges::transform(samples, values.begin(), &ClockSample::seconds);
    return values;
  }

  [[nodiscard]] Values read_dates() const {
    Values day_first;
    Values month_first;
    bool may_be_day_first = options_.date_order != DateOrder::kMonthFirst;
    bool may_be_month_first = options_.date_order != DateOrder::kDayFirst;
    const TimeCell* doubtful = nullptr;
    for (const TimeCell& cell : cells_) {
      const Moment moment = parse_cell(cell, "a date and a time", parse_moment);
      may_be_day_first = may_be_day_first && moment.day_first;
      may_be_month_first = may_be_month_first && moment.month_first;
      if (!may_be_day_first && !may_be_month_first) {
        table_.fail(*cell.row, fmt::format("{} has day and month in another order than "
                                           "--trace-date-order or the rows above",
                                           text::excerpt(cell.text)));
      }
      day_first.push_back(moment.day_first.value_or(0));
      month_first.push_back(moment.month_first.value_or(0));
      // Within one day, the order changes nothing.
      const double difference =
          (day_first.back() - day_first.front()) - (month_first.back() - month_first.front());
      if (doubtful == nullptr && std::abs(difference) > 1) doubtful = &cell;
    }
    if (may_be_day_first && may_be_month_first && doubtful != nullptr) {
      table_.fail(*doubtful->row,
                  fmt::format("the date {} is ambiguous; give --trace-date-order dmy or mdy",
                              text::excerpt(doubtful->text)));
    }
    return may_be_day_first ? day_first : month_first;
  }

  // Steps of the column per second.
  double choose_pace(const Values& values) {
    if (options_.time_unit != TimeUnit::kDetect) {
      return 1 / kSecondsByTimeUnit.at(static_cast<std::size_t>(options_.time_unit));
    }
    if (columns_.counts == Counts::kFrames) return frame_rate();
    if (const auto seconds = table::seconds_in(columns_.time_unit)) return 1 / *seconds;
    if (!columns_.time_unit.empty()) {
      throw InputError(fmt::format(
          "{}: the time's unit {} is not understood; give --trace-time-unit, or --trace-fps",
          table_.name(), text::excerpt(columns_.time_unit)));
    }
    const double latest = std::ranges::max(values);
    for (const auto& [steps, unit] :
         {std::pair(1e3, "milliseconds"), {1e6, "microseconds"}, {1e9, "nanoseconds"}}) {
      if (latest / steps < 1e8 || latest / steps > 1e10) continue;
      notes_.push_back(
          fmt::format("times taken as {} since 1970 (--trace-time-unit overrides)", unit));
      return steps;
    }
    if (looks_like_days(values)) {
      table_.fail(
          *cells_.front().row,
          fmt::format("the time {} is ambiguous: it looks like a spreadsheet's count of days; "
                      "give --trace-time-unit d, or s if these are seconds",
                      text::excerpt(cells_.front().text)));
    }
    if (columns_.counts == Counts::kTime) return 1;
    if (std::ranges::all_of(values, is_whole_number) && latest <= 1e9) return frame_rate();
    notes_.emplace_back(
        "times taken as seconds, since they are no frame numbers (--trace-time-unit overrides)");
    return 1;
  }

  double frame_rate() {
    if (const auto stated = find_frame_rate(table_)) {
      notes_.push_back(
          fmt::format("{} frames a second, as line {} says", stated->rate, stated->line));
      return stated->rate;
    }
    notes_.push_back(
        fmt::format("the file gives no frame rate, so {} frames a second are assumed; set it "
                    "with --trace-fps (1 if the column holds seconds)",
                    kAssumedFrameRate));
    return kAssumedFrameRate;
  }

  const table::Table& table_;
  const Columns& columns_;
  const std::vector<TimeCell>& cells_;
  const TraceOptions& options_;
  std::vector<std::string>& notes_;
};

}  // namespace

Values read_times(const table::Table& table, const Columns& columns,
                  const std::vector<TimeCell>& cells, const TraceOptions& options,
                  std::vector<std::string>& notes) {
  return Reader(table, columns, cells, options, notes).read();
}

}  // namespace earshot::trace
