#pragma once

#include <string_view>

#include "tools/readers/table/rows.h"

namespace earshot::table {

/// The separator and the header are looked for in so many rows.
inline constexpr std::size_t kSampleRows = 200;

/// Whether these cells name the columns that a reader needs.
using HeaderTest = bool (*)(const Cells& cells);

/// Goes by Excel's line "sep=;", or by what splits the header, or takes tabs if the rows have them,
/// or else whichever makes numbers of the largest share of the cells. Throws InputError, naming
/// --separator, if two do equally well. The test may be null.
[[nodiscard]] Separator detect_separator(std::string_view content, std::string_view name,
                                         HeaderTest is_header);

/// As --separator has it.
[[nodiscard]] std::string_view name_of(Separator separator);

}  // namespace earshot::table
