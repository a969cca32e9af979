#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::text {

/// Quoted where needed. Text that starts like a formula gets an apostrophe, or a spreadsheet would
/// run it.
[[nodiscard]] std::string csv_cell(std::string text);

/// Hands over each row that is not blank, with the number of its first line. Unlike a Table, it
/// keeps a quoted cell's text exactly. The separator is the first row's: a comma, a semicolon or a
/// tab. Throws InputError, naming the file and the line, for a quote that never closes.
void read_csv(std::string_view content, std::string_view name,
              const std::function<void(std::size_t line, std::vector<std::string>& cells)>& take);

}  // namespace earshot::text
