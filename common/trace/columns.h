#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "common/text/table.h"
#include "common/trace/trace_options.h"

namespace earshot::trace {

/// Which column of a table holds what, counted from 0.
struct Columns {
  std::size_t time = 0;
  std::size_t id = 0;
  std::size_t x = 0;
  std::size_t y = 0;
  /// Steps of the time column per second. Empty if it counts frames, or nothing says what it
  /// counts.
  std::optional<double> steps_per_second;
  bool counts_frames = false;
  std::string description;  // For the user: the choice, and what it rests on.
};

/// Goes by --trace-columns, or else by the header, or else by the data. Throws InputError, naming
/// the flag, where that leaves a doubt.
[[nodiscard]] Columns choose_columns(const text::Table& table, const TraceOptions& options);

}  // namespace earshot::trace
