#pragma once

#include <cstdint>
#include <string>

namespace earshot::table {

enum class Separator : std::uint8_t { kDetect, kTab, kSemicolon, kBar, kComma, kSpace };
enum class DecimalMark : std::uint8_t { kDetect, kPoint, kComma };

/// What the user says of how a table was saved: --encoding, --separator and --decimal.
struct Dialect {
  std::string encoding;  // Empty for Unicode.
  Separator separator = Separator::kDetect;
  DecimalMark decimal = DecimalMark::kDetect;

  friend bool operator==(const Dialect&, const Dialect&) = default;
};

}  // namespace earshot::table
