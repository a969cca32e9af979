#include "tools/maps/source/moving_ai.h"

#include <fmt/core.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::map_source {

Source read_moving_ai(std::string_view name, std::string_view text) {
  const std::vector<text::Line> lines = text::lines_of(text);
  Source source;
  auto line = lines.begin();
  for (; line != lines.end() && text::to_lower(trim(line->text)) != "map"; ++line) {
    const auto words = text::words_of(line->text);
    const std::string key = words.empty() ? "" : text::to_lower(words[0]);
    if (key != "width" && key != "height") continue;
    const double count = words.size() == 2 ? parse_number(words[1]).value_or(0) : 0;
    if (count < 1 || count != std::floor(count) || count > kMaxCells) {
      text::fail_at(name, line->number,
                    fmt::format("the {} must be a whole number from 1 to {}", key, kMaxCells));
    }
    (key == "width" ? source.size.x : source.size.y) = count;
  }
  if (line == lines.end() || source.size.x == 0 || source.size.y == 0) {
    throw InputError(fmt::format(
        "{} is no map that Earshot reads: a Tiled map is XML or JSON, and a Moving AI grid starts "
        "with the lines \"type\", \"height\", \"width\" and \"map\"",
        name));
  }
  if (source.size.x * source.size.y > kMaxCells) {
    text::fail_at(name, line->number, fmt::format("a grid may have {} cells", kMaxCells));
  }
  if (const auto rows = lines.end() - line - 1; static_cast<double>(rows) != source.size.y) {
    text::fail_at(name, lines.back().number,
                  fmt::format("the height is {}, but there are {} rows", source.size.y, rows));
  }

  for (double y = 0; ++line != lines.end(); ++y) {
    const std::string_view row = trim(line->text);
    if (static_cast<double>(row.size()) != source.size.x) {
      text::fail_at(
          name, line->number,
          fmt::format("the width is {}, but this row has {} cells", source.size.x, row.size()));
    }
    for (std::size_t column = 0; column < row.size(); ++column) {
      const auto x = static_cast<double>(column);
      if (std::string_view("@OT").find(row[column]) != std::string_view::npos) {
        add_cell(source, {x, y}, {x + 1, y + 1});
      } else if (std::string_view(".GSW").find(row[column]) == std::string_view::npos) {
        text::fail_at(name, line->number,
                      fmt::format("column {} has {}, and a cell is one of . G S W @ O T",
                                  column + 1, text::excerpt(row.substr(column, 1))));
      }
    }
  }
  return source;
}

}  // namespace earshot::map_source
