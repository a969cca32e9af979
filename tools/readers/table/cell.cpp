#include "tools/readers/table/cell.h"

#include <algorithm>
#include <array>
#include <string>

#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::table {
namespace {

using Text = std::string_view;

constexpr Text kDigits = "0123456789";
constexpr Text kNoBreakSpace = "\u00A0";
constexpr Text kMinusSign = "\u2212";

// The size of the mark between groups of digits that starts the text, or 0.
std::size_t grouping_at(Text text, char decimal_mark) {
  for (const Text mark : {Text(decimal_mark == ',' ? "." : ","), Text("'"), Text("\u2019"),
                          kNoBreakSpace, Text("\u202F")}) {
    if (text.starts_with(mark)) return mark.size();
  }
  return 0;
}

std::size_t leading_digits(Text text) {
  return std::min(text.find_first_not_of(kDigits), text.size());
}

}  // namespace

Text bare(Text cell) {
  cell = trim(cell);
  while (cell.starts_with(kNoBreakSpace)) cell = trim(cell.substr(kNoBreakSpace.size()));
  while (cell.ends_with(kNoBreakSpace)) {
    cell = trim(cell.substr(0, cell.size() - kNoBreakSpace.size()));
  }
  const bool is_quoted = cell.size() > 1 && cell.front() == '\'' && cell.back() == '\'';
  return is_quoted ? cell.substr(1, cell.size() - 2) : cell;
}

bool is_missing(Text cell) {
  constexpr std::array<Text, 10> kWords{"",     "-",   "?",    "na",   "n/a",
                                        "#n/a", "nan", "-nan", "null", "none"};
  cell = bare(cell);
  return cell.size() <= 4 && std::ranges::find(kWords, text::to_lower(cell)) != kWords.end();
}

std::optional<double> parse_with_mark(Text cell, char decimal_mark) {
  if (decimal_mark == '.') {
    if (const auto value = parse_number(cell)) return value;
  }
  cell = bare(cell);
  std::string plain;
  if (cell.starts_with(kMinusSign) || cell.starts_with('-') || cell.starts_with('+')) {
    plain = cell.starts_with('+') ? "+" : "-";
    cell.remove_prefix(cell.starts_with(kMinusSign) ? kMinusSign.size() : 1);
  }
  const std::size_t digits = leading_digits(cell);
  const bool may_have_groups = digits >= 1 && digits <= 3 && cell.front() != '0';
  plain += cell.substr(0, digits);
  cell.remove_prefix(digits);
  while (const std::size_t mark = may_have_groups ? grouping_at(cell, decimal_mark) : 0) {
    if (leading_digits(cell.substr(mark)) != 3) return std::nullopt;
    plain += cell.substr(mark, 3);
    cell.remove_prefix(mark + 3);
  }
  if (decimal_mark == ',' && (cell.find('.') != Text::npos || cell.ends_with(',')))
    return std::nullopt;
  plain += cell;
  std::ranges::replace(plain, decimal_mark, '.');
  return parse_number(plain);
}

std::optional<double> seconds_in(Text unit) {
  // The second spelling of µs has the Greek letter in place of the micro sign.
  constexpr std::array<std::pair<Text, double>, 7> kUnits{{
      {" ns nsec nsecs nanos nanosecond nanoseconds ", 1e-9},
      {" us \u00B5s \u03BCs usec usecs \u00B5sec micros microsecond microseconds ", 1e-6},
      {" ms msec msecs millis millisecond milliseconds ", 1e-3},
      {" s sec secs second seconds ", 1},
      {" min mins minute minutes ", 60},
      {" h hr hrs hour hours ", 3600},
      {" d day days ", 86400},
  }};
  if (unit.find(' ') != Text::npos) return std::nullopt;
  const std::string word = ' ' + text::to_lower(unit) + ' ';
  for (const auto& [names, seconds] : kUnits) {
    if (names.find(word) != Text::npos) return seconds;
  }
  return std::nullopt;
}

Quantity split_unit(Text cell) {
  cell = bare(cell);
  const std::size_t end = cell.find_last_of(kDigits) + 1;
  const auto unit =
      end == 0 || end == cell.size() ? std::nullopt : seconds_in(bare(cell.substr(end)));
  return {unit ? cell.substr(0, end) : cell, unit};
}

bool is_number(Text cell) {
  const Text number = split_unit(cell).number;
  return parse_with_mark(number, '.') || parse_with_mark(number, ',');
}

}  // namespace earshot::table
