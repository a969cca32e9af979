#pragma once

#include <vector>

#include "tools/readers/table/table.h"

namespace earshot::latency {

/// Where the values of a matrix stand.
struct Arrangement {
  std::vector<std::size_t> columns;  // Of each host, in the order of the rows.
  std::size_t width = 0;             // The cells of a row, with its name.
  std::size_t unused = 0;            // Those of them that hold no host's value.
  std::string note;                  // For the user, if something was assumed or left out.
};

/// Takes a first row of numbered hosts out of the table's data. Throws InputError if the size is
/// beyond the limits, or if only some names agree.
[[nodiscard]] Arrangement arrange(table::Table& table);

}  // namespace earshot::latency
