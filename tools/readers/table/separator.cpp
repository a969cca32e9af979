#include "tools/readers/table/separator.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "tools/readers/table/cell.h"

namespace earshot::table {
namespace {

using enum Separator;
using Text = std::string_view;

constexpr std::array kCandidates{kTab, kSemicolon, kBar, kComma, kSpace};

/// How well a separator suits the first rows.
struct Fit {
  Separator separator = kDetect;
  bool has_header = false;
  std::size_t rows_with_digits = 0;
  std::size_t split_rows = 0;  // Of those.
  std::size_t numbers = 0;
  std::size_t words = 0;

  [[nodiscard]] bool splits_header() const {
    return has_header && (split_rows > 0 || rows_with_digits == 0);
  }
  [[nodiscard]] double share() const {
    return static_cast<double>(numbers) /
           static_cast<double>(std::max<std::size_t>(numbers + words, 1));
  }
};

// A tab that ends a line, or follows another separator, is padding.
bool is_split(const Cells& cells, Separator separator) {
  const auto filled = std::ranges::count_if(cells, [](Text cell) { return !cell.empty(); });
  const bool is_padded =
      separator == kTab && std::all_of(cells.begin(), cells.end() - 1, [](Text cell) {
        return cell.ends_with(',') || cell.ends_with(';');
      });
  return !is_padded &&
         (filled > 1 || (cells.size() > 1 && cells.front().empty() && separator != kTab));
}

Fit try_separator(Text content, Separator separator, HeaderTest is_header) {
  Fit fit{separator};
  RowReader reader(content, separator);
  bool is_below_header = false;
  std::size_t rows = 0;
  for (Row row; rows < kSampleRows && reader.next(row);) {
    if (row.kind == Row::Kind::kComment) continue;
    ++rows;
    const Cells cells = reader.cells(row);
    const bool splits = is_split(cells, separator);
    if (!is_below_header && splits && is_header != nullptr && is_header(cells)) {
      fit = {separator};  // Titles say nothing of the rows.
      is_below_header = fit.has_header = true;
      continue;
    }
    if (row.text.find_first_of("0123456789") == Text::npos) continue;
    ++fit.rows_with_digits;
    fit.split_rows += splits ? 1 : 0;
    for (const Text cell : cells) {
      if (!is_missing(cell)) ++(cells.size() > 1 && is_number(cell) ? fit.numbers : fit.words);
    }
  }
  return fit;
}

std::optional<Separator> announced(Text content) {
  Text line = text::take_line(content);
  if (line.starts_with('"')) line.remove_prefix(1);
  if (!line.starts_with("sep=") || line.size() < 5) return std::nullopt;
  const std::size_t place = Text("\t;|, ").find(line[4]);
  return place == Text::npos ? std::nullopt : std::optional(kCandidates.at(place));
}

}  // namespace

Separator detect_separator(Text content, Text name, HeaderTest is_header) {
  if (const auto separator = announced(content)) return *separator;
  std::vector<Fit> fits;
  for (const Separator separator : kCandidates) {
    const Fit& fit = fits.emplace_back(try_separator(content, separator, is_header));
    if (fit.splits_header() && separator != kSpace) return separator;
  }
  if (2 * fits.front().split_rows > fits.front().rows_with_digits) return kTab;
  if (fits.back().splits_header()) return kSpace;

  std::ranges::stable_sort(fits, std::greater(), &Fit::share);
  if (fits[0].numbers == 0) return kComma;
  // Spaces stand for tabs too, so those two may agree.
  if (fits[0].share() > fits[1].share() || fits[0].separator == kTab) return fits[0].separator;
  throw InputError(
      fmt::format("{0}: the separator is ambiguous; give --separator {1} or --separator {2}", name,
                  name_of(fits[0].separator), name_of(fits[1].separator)));
}

Text name_of(Separator separator) {
  constexpr std::array<Text, 6> kNames{"auto", "tab", "semicolon", "bar", "comma", "space"};
  return kNames.at(static_cast<std::size_t>(separator));
}

}  // namespace earshot::table
