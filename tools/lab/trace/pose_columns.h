#pragma once

#include <span>
#include <vector>

#include "common/movement/walk.h"
#include "tools/lab/trace/columns.h"

namespace earshot::trace {

/// The height and heading of each of these rows, as far as the table has them. Throws InputError
/// for a cell that is no number, and for headings whose unit is in doubt.
[[nodiscard]] std::vector<movement::Pose> read_poses(const table::Table& table,
                                                     const Columns& columns,
                                                     std::span<const table::Row* const> rows,
                                                     AngleUnit unit);

}  // namespace earshot::trace
