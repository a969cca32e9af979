#pragma once

#include <span>
#include <string>

#include "tools/analysis/report/study.h"

namespace earshot::report {

/// One HTML file with its scripts, styles and data.
[[nodiscard]] std::string html_page(std::span<const Study> studies);

}  // namespace earshot::report
