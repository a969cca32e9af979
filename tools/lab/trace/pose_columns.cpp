#include "tools/lab/trace/pose_columns.h"

#include <fmt/core.h>

#include <cmath>

#include "common/geometry/angle.h"
#include "common/text/text_file.h"
#include "tools/readers/table/cell.h"
#include "tools/readers/table/numbers.h"

namespace earshot::trace {
namespace {

// Radians that are not wrapped seldom get so far, and degrees nearly always do.
constexpr double kMostUnstatedRadians = 2 * kFullTurn;

AngleUnit unit_stated_in(std::string_view column_name) {
  const std::string name = text::to_lower(column_name);
  if (name.find("deg") != std::string::npos || name.find("°") != std::string::npos)
    return AngleUnit::kDegrees;
  return name.find("rad") != std::string::npos ? AngleUnit::kRadians : AngleUnit::kDetect;
}

}  // namespace

std::vector<movement::Pose> read_poses(const table::Table& table, const Columns& columns,
                                       std::span<const table::Row* const> rows, AngleUnit unit) {
  std::vector<movement::Pose> poses(rows.size());
  if (!columns.z && !columns.heading) return poses;
  if (unit == AngleUnit::kDetect) unit = unit_stated_in(columns.heading_name);
  std::vector<std::size_t> numeric{columns.time, columns.x, columns.y};
  for (const auto column : {columns.z, columns.heading}) {
    if (column) numeric.push_back(*column);
  }
  const table::Numbers numbers(table, numeric);
  for (std::size_t index = 0; index < rows.size(); ++index) {
    const table::Row& row = *rows[index];
    const table::Cells cells = table.cells(row);
    const auto read = [&](std::optional<std::size_t> column, std::string_view name,
                          std::string_view way_out) -> std::optional<double> {
      if (!column || *column >= cells.size() || table::is_missing(cells[*column]))
        return std::nullopt;
      if (const auto value = table.within(row, [&] { return numbers.read(cells[*column]); }))
        return value;
      table.fail(row, fmt::format("expected a number for {} in column {}, got {}; {} leaves it out",
                                  name, *column + 1, text::excerpt(cells[*column]), way_out));
    };
    poses[index].height = read(columns.z, "z", "a list of --trace-columns without z");
    const auto heading = read(columns.heading, "heading", "--trace-heading-unit none");
    if (!heading) continue;
    if (unit == AngleUnit::kDetect && std::abs(*heading) > kMostUnstatedRadians) {
      table.fail(row, fmt::format("the unit of heading is ambiguous, since {} is much for radians; "
                                  "name the column \"heading [deg]\", or give --trace-heading-unit",
                                  *heading));
    }
    poses[index].heading = within_turn(*heading * (unit == AngleUnit::kDegrees ? kDegree : 1));
  }
  return poses;
}

}  // namespace earshot::trace
