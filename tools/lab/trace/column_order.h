#pragma once

#include "tools/lab/trace/columns.h"

namespace earshot::trace {

/// For a table that does not name its columns: "frame id x y" or "id frame x y", whichever gives
/// sound tracks. Throws InputError, naming --trace-columns, if both do or neither does.
[[nodiscard]] Columns infer_columns(const table::Table& table);

}  // namespace earshot::trace
