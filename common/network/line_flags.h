#pragma once

#include <span>
#include <string>
#include <string_view>

#include "common/network/faults.h"

namespace earshot::network {

/// One figure of a bad line, as a flag of a peer and of a scenario.
struct LineFlag {
  std::string_view name;
  std::string_view value_name;
  double Faults::*field;
  double low;
  double high;
  std::string_view meaning;

  /// With the range.
  [[nodiscard]] std::string help() const;
  /// Throws InputError, naming the flag.
  void set(Faults& faults, std::string_view text) const;
};

[[nodiscard]] std::span<const LineFlag> line_flags();
/// Null if there is none of that name.
[[nodiscard]] const LineFlag* find_line_flag(std::string_view name);

}  // namespace earshot::network
