#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tools/readers/table/rows.h"

// What a header's names mean.
namespace earshot::trace {

enum Role : std::uint8_t { kFrame, kTime, kId, kX, kY, kZ, kHeading, kRoles };
using Places = std::array<std::optional<std::size_t>, kRoles>;
using Names = std::vector<std::string>;

[[nodiscard]] std::string_view role_name(std::size_t role);

/// Between spaces, a unit in brackets belongs to the name before it.
[[nodiscard]] Names names_in(const table::Cells& cells, table::Separator separator);

/// The column that has the best name for each role.
[[nodiscard]] Places places_named(const Names& names);

[[nodiscard]] bool is_complete(const Places& places);

/// Whether the two differ only in case, punctuation or unit.
[[nodiscard]] bool is_same_name(std::string_view one, std::string_view other);

/// The unit that a time column's name states, known or not: "ms" for "t_ms" and "Time [ms]". Empty
/// if it states none.
[[nodiscard]] std::string unit_in(std::string_view name);

}  // namespace earshot::trace
