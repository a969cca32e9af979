#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "tools/lab/trace/trace_options.h"
#include "tools/readers/table/table.h"

namespace earshot::trace {

enum class Counts : std::uint8_t { kUnknown, kFrames, kTime };

/// Which column of a table holds what, counted from 0.
struct Columns {
  std::size_t time = 0;
  std::size_t id = 0;
  std::size_t x = 0;
  std::size_t y = 0;
  Counts counts = Counts::kUnknown;  // What the time column does.
  std::string time_unit;             // As the file has it, if it does.
  std::size_t width = 0;             // The header's, if the choice rests on that.
  std::string description;           // For the user: the choice, and what it rests on.
  std::optional<std::size_t> z;
  std::optional<std::size_t> heading;
  std::string heading_name;  // As the header has it, with any unit.
};

/// For finding the header.
[[nodiscard]] bool names_coordinates(const table::Cells& cells);

/// Goes by --trace-columns, or else by the header, or else by the data, out of which it takes a row
/// of units. Throws InputError, naming the flag, where that leaves a doubt.
[[nodiscard]] Columns choose_columns(table::Table& table, const TraceOptions& options);

/// "1.0", "1" and "1.0e+00" are one id. A missing one is kNoId.
[[nodiscard]] std::string normal_id(std::string_view cell);

}  // namespace earshot::trace
