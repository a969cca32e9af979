#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "tools/analysis/report/study.h"

namespace earshot::report {

inline constexpr std::array<std::string_view, 7> kTables = {
    "runs", "seconds", "peers", "events", "groups", "group-seconds", "links"};

/// One of kTables, with a row for each observation and the run's folder in each.
[[nodiscard]] std::string csv_table(std::string_view name, std::span<const Study> studies);

}  // namespace earshot::report
