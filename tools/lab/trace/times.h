#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "tools/lab/trace/trace_options.h"

// Clock times and dates in a table's time column.
namespace earshot::trace {

/// A time of day in seconds: "9:30:00.5", "9:30:00 PM", or "30:00.5" for minutes and seconds.
/// "9:30" goes by the unit of its last part. Throws InputError if that is not given.
[[nodiscard]] std::optional<double> parse_clock(std::string_view cell, TimeUnit unit);

/// A date and a time in seconds since 1970, for each order in which the date makes sense. The two
/// are equal unless it is written like 05/03/2024.
struct Moment {
  std::optional<double> day_first;
  std::optional<double> month_first;
};

/// Nothing if the cell has no date before a clock time.
[[nodiscard]] std::optional<Moment> parse_moment(std::string_view cell);

struct ClockSample {
  double seconds = 0;
  std::size_t track = 0;
};

enum class Midnight : std::uint8_t { kNotPassed, kPassed, kUnclear };

/// Adds days to the times of day that come after a midnight. They stand in the file's order.
[[nodiscard]] Midnight unwrap_midnight(std::vector<ClockSample>& samples);

}  // namespace earshot::trace
