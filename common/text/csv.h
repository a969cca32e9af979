#pragma once

#include <string>

namespace earshot::text {

/// Quoted where needed. Text that starts like a formula gets an apostrophe, or a spreadsheet would
/// run it.
[[nodiscard]] std::string csv_cell(std::string text);

}  // namespace earshot::text
