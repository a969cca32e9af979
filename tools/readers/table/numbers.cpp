#include "tools/readers/table/numbers.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "common/base/errors.h"
#include "tools/readers/table/cell.h"

namespace earshot::table {
namespace {

using Text = std::string_view;

constexpr std::size_t kEnoughEvidence = 1000;

/// What the numbers of some columns show.
struct Evidence {
  struct Column {
    bool has_whole_numbers = false;
    bool has_points = false;
  };

  std::size_t points = 0;  // Numbers that only a decimal point explains.
  std::size_t commas = 0;
  std::map<std::size_t, Column> columns;

  void add(std::size_t column, Text cell) {
    const auto with_point = parse_with_mark(cell, '.');
    const auto with_comma = parse_with_mark(cell, ',');
    points += with_point && !with_comma ? 1 : 0;
    commas += with_comma && !with_point ? 1 : 0;
    if (!with_point || !with_comma || with_point == 0.0) return;
    (with_point == with_comma ? columns[column].has_whole_numbers : columns[column].has_points) =
        true;
  }
};

}  // namespace

Numbers::Numbers(const Table& table, std::span<const std::size_t> columns)
    : given_(table.dialect().decimal) {
  Evidence evidence;
  for (const Row& row : table.rows()) {
    const Cells cells = table.cells(row);
    for (const std::size_t column : columns) {
      if (column < cells.size()) evidence.add(column, split_unit(cells[column]).number);
    }
    if (evidence.points + evidence.commas >= kEnoughEvidence) break;
  }
  if ((evidence.points == 0) != (evidence.commas == 0)) {
    shown_ = evidence.points > 0 ? DecimalMark::kPoint : DecimalMark::kComma;
  }
  // Spreadsheets that group by points save with semicolons or tabs. But tabs also come from
  // programs that print three decimals, and those print no 800 beside a 1.500.
  const bool is_mixed = std::ranges::any_of(evidence.columns, [](const auto& entry) {
    return entry.second.has_whole_numbers && entry.second.has_points;
  });
  may_group_by_points_ = evidence.commas > 0 || table.separator() == Separator::kSemicolon ||
                         (table.separator() == Separator::kTab && is_mixed);
}

std::optional<double> Numbers::read(Text cell) const {
  const auto with_point = parse_with_mark(cell, '.');
  if (with_point && cell.find_first_of(".,") == Text::npos) return with_point;
  const auto with_comma = parse_with_mark(cell, ',');
  if (given_ != DecimalMark::kDetect) {
    const auto value = given_ == DecimalMark::kPoint ? with_point : with_comma;
    if (value || !(with_point || with_comma)) return value;
    throw InputError(fmt::format("{} is no number with --decimal {}", text::excerpt(cell),
                                 with_point ? "comma" : "point"));
  }
  if (!with_point || !with_comma) return with_point ? with_point : with_comma;
  if (shown_ != DecimalMark::kDetect)
    return shown_ == DecimalMark::kPoint ? with_point : with_comma;
  if (cell.find(',') == Text::npos && !may_group_by_points_) return with_point;
  throw InputError(
      fmt::format("{} is ambiguous: it is {} with --decimal point, and {} with --decimal comma",
                  text::excerpt(cell), *with_point, *with_comma));
}

}  // namespace earshot::table
