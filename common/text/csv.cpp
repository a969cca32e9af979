#include "common/text/csv.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::text {
namespace {

// Takes one cell off the front, and leaves what ends it.
std::string take_cell(std::string_view& rest, char separator, std::string_view name,
                      std::size_t& line) {
  const std::string ends{separator, '\n'};
  const auto take_bare = [&] {
    const std::string_view bare = rest.substr(0, rest.find_first_of(ends));
    rest.remove_prefix(bare.size());
    return trim(bare);
  };
  rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
  if (!rest.starts_with('"')) return std::string(take_bare());

  std::string cell;
  for (bool is_first = true; rest.starts_with('"'); is_first = false) {
    const std::size_t closing = rest.find('"', 1);
    if (closing == std::string_view::npos) fail_at(name, line, "a quote opens, and never closes");
    if (!is_first) cell += '"';
    cell += rest.substr(1, closing - 1);
    rest.remove_prefix(closing + 1);
  }
  if (!take_bare().empty()) fail_at(name, line, "a quoted cell goes on after its closing quote");
  line += static_cast<std::size_t>(std::ranges::count(cell, '\n'));
  return cell;
}

}  // namespace

void read_csv(std::string_view content, std::string_view name,
              const std::function<void(std::size_t, std::vector<std::string>&)>& take) {
  const std::size_t first = content.find_first_of(",;\t", content.find_first_not_of(",; \t\n"));
  const char separator = first == std::string_view::npos ? ',' : content[first];
  std::vector<std::string> cells;
  for (std::size_t line = 1; !content.empty(); ++line) {
    const std::size_t first_line = line;
    cells.clear();
    for (bool goes_on = true; goes_on;) {
      cells.push_back(take_cell(content, separator, name, line));
      goes_on = content.starts_with(separator);
      content.remove_prefix(std::min<std::size_t>(content.size(), 1));
    }
    if (!std::ranges::all_of(cells, &std::string::empty)) take(first_line, cells);
  }
}

std::string csv_cell(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0 && !parse_number(text)) text.insert(0, 1, '\'');
  if (text.find_first_of(",;\"\r\n") == std::string::npos) return text;
  return fmt::format("\"{}\"", fmt::join(split(text, "\""), "\"\""));
}

}  // namespace earshot::text
