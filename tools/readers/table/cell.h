#pragma once

#include <optional>
#include <string_view>

// What one cell says, apart from its table.
namespace earshot::table {

/// Without the blanks, no-break spaces or single quotes around it.
[[nodiscard]] std::string_view bare(std::string_view cell);

/// True for an empty cell, and for "NA", "NaN" and the other ways to say that there is no value.
[[nodiscard]] bool is_missing(std::string_view cell);

/// A number with this decimal mark, '.' or ','. The other mark, an apostrophe or a no-break space
/// may stand between groups of three digits.
[[nodiscard]] std::optional<double> parse_with_mark(std::string_view cell, char decimal_mark);

/// The seconds in a unit of time, such as "ms", "µs" or "Minutes".
[[nodiscard]] std::optional<double> seconds_in(std::string_view unit);

/// A number as it is written, and its unit of time if it has one.
struct Quantity {
  std::string_view number;
  std::optional<double> unit;  // In seconds.
};

/// Takes a unit of time off the end, as from "12.5 ms".
[[nodiscard]] Quantity split_unit(std::string_view cell);

/// With either decimal mark, and with or without a unit of time.
[[nodiscard]] bool is_number(std::string_view cell);

}  // namespace earshot::table
