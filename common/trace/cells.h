#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/text/table.h"

namespace earshot::trace {

/// A plain number as it is, or in seconds a clock time ("9:30:00.5") or an ISO 8601 date and time.
[[nodiscard]] std::optional<double> parse_time(const text::Table& table, std::string_view cell);

/// "1.0", "1" and "1.0e+00" are one id.
[[nodiscard]] std::string normal_id(const text::Table& table, std::string_view cell);

}  // namespace earshot::trace
