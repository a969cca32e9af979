#pragma once

#include <string>
#include <vector>

#include "tools/lab/trace/columns.h"

namespace earshot::trace {

/// A row's cell in the frame or time column.
struct TimeCell {
  const table::Row* row = nullptr;
  std::string_view text;
  std::size_t track = 0;
};

/// The second of each cell. Adds to the notes what it assumed. Throws InputError, naming the flag,
/// where the unit or the order of a date is in doubt.
[[nodiscard]] std::vector<double> read_times(const table::Table& table, const Columns& columns,
                                             const std::vector<TimeCell>& cells,
                                             const TraceOptions& options,
                                             std::vector<std::string>& notes);

}  // namespace earshot::trace
