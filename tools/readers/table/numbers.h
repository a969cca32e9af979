#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "tools/readers/table/table.h"

namespace earshot::table {

/// Reads numbers with a decimal point or comma. One that fits both, such as 1,500, goes by
/// --decimal, or else by the other numbers of the table.
class Numbers {
 public:
  /// For numbers that stand alone. A point is then a decimal mark.
  explicit Numbers(DecimalMark mark) : given_(mark) {}
  /// Learns from these columns.
  Numbers(const Table& table, std::span<const std::size_t> columns);

  /// Nothing if it is no number. Throws InputError, naming --decimal, if it is ambiguous.
  [[nodiscard]] std::optional<double> read(std::string_view cell) const;

 private:
  DecimalMark given_;
  DecimalMark shown_ = DecimalMark::kDetect;
  bool may_group_by_points_ = false;
};

}  // namespace earshot::table
