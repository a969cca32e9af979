#include "common/text/table.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "common/base/errors.h"
#include "common/base/numbers.h"

namespace earshot::text {
namespace {

using Text = std::string_view;

constexpr Text kBlanks = " \t";
constexpr std::size_t kSampleLines = 200;

std::optional<Text> comment_in(Text line) {
  line = trim(line);
  if (line.starts_with("```")) return Text();
  if (line.starts_with("\"#")) line.remove_prefix(1);
  for (const Text spreadsheet_error : {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"}) {
    if (line.starts_with(spreadsheet_error)) return {};
  }
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//")) return {};
  return trim(line.substr(std::min(line.find_first_not_of("#%/"), line.size())));
}

// The mark that is not the decimal one may only stand between groups of three digits.
std::optional<double> parse_with_mark(Text cell, bool decimal_comma) {
  constexpr Text kMinusSign = "\xE2\x88\x92";
  if (cell.find(',') == Text::npos && !decimal_comma && !cell.starts_with(kMinusSign)) {
    return parse_number(cell);
  }
  std::string plain = cell.starts_with(kMinusSign) ? "-" : "";
  if (!plain.empty()) cell.remove_prefix(kMinusSign.size());
  const char decimal = decimal_comma ? ',' : '.';
  const char grouping = decimal_comma ? '.' : ',';
  for (std::size_t at = 0; at < cell.size(); ++at) {
    if (cell[at] != grouping) {
      plain += cell[at] == decimal ? '.' : cell[at];
      continue;
    }
    const std::size_t end = std::min(cell.find_first_not_of("0123456789", at + 1), cell.size());
    if (end != at + 4 || plain.find('.') != std::string::npos ||
        plain.find_first_not_of("+-0") == std::string::npos) {
      return std::nullopt;
    }
  }
  return parse_number(plain);
}

std::size_t count_numbers(Text line, char separator) {
  return static_cast<std::size_t>(std::ranges::count_if(
      Table::split_cells(line, separator),
      [](Text cell) { return parse_with_mark(cell, false) || parse_with_mark(cell, true); }));
}

// The one that yields the most numbers. Cutting at decimal commas would yield many too, but leaves
// pieces such as "5;12" between them.
char detect_separator(std::span<const Line> lines) {
  lines = lines.first(std::min(lines.size(), kSampleLines));
  const auto has_decimal_commas = [](Text line) {
    return std::ranges::any_of(Table::split_cells(line, ','), [](Text cell) {
      return std::ranges::any_of(Text("\t;| "), [&](char other) {
        const auto pieces = Table::split_cells(cell, other);
        return pieces.size() > 1 && count_numbers(cell, other) == pieces.size();
      });
    });
  };
  char best = ' ';
  std::size_t most = 0;
  for (const char separator : Text("\t;|, ")) {
    std::size_t numbers = 0;
    for (const Line& line : lines) {
      if (separator == ',' && has_decimal_commas(line.text)) continue;
      numbers += count_numbers(line.text, separator);
    }
    if (numbers > most) {
      best = separator;
      most = numbers;
    }
  }
  return best;
}

// Where the quoted cell that starts the text ends: the place of its closing quote.
std::size_t closing_quote(Text text) {
  for (std::size_t at = text.find(text.front(), 1); at != Text::npos;
       at = text.find(text.front(), at + 2)) {
    if (at + 1 == text.size() || text[at + 1] != text.front()) return at;
  }
  return Text::npos;
}

// A quoted cell may hold line breaks, which makes one row of several lines.
std::vector<Line> join_quoted(const std::vector<Line>& lines) {
  constexpr std::size_t kMostLinesInARow = 20;
  const auto unbalanced = [](const Line& line) {
    return std::ranges::count(line.text, '"') % 2 != 0;
  };
  std::vector<Line> rows;
  for (std::size_t first = 0; first < lines.size(); ++first) {
    Line& row = rows.emplace_back(lines[first]);
    if (!unbalanced(row) || comment_in(row.text)) continue;
    const std::size_t limit = std::min(lines.size(), first + kMostLinesInARow);
    for (std::size_t last = first + 1; last < limit; ++last) {
      if (!unbalanced(lines[last])) continue;
      const std::size_t opening = row.text.rfind('"');
      if (opening == 0 || Text(",;\t|").find(row.text[opening - 1]) != Text::npos) {
        row.text = Text(row.text.begin(), lines[last].text.end());
        first = last;
      }
      break;
    }
  }
  return rows;
}

}  // namespace

Table::Table(Text content, Text name, std::size_t least_numbers) : name_(name) {
  std::vector<Line> lines;
  for (const Line& line : join_quoted(lines_of(content))) {
    if (const auto comment = comment_in(line.text)) {
      remarks_.push_back({line.number, *comment});
    } else if (line.text.find_first_not_of(" \t,;|\"") != Text::npos) {
      lines.push_back(line);
    }
  }
  if (lines.empty()) throw InputError(fmt::format("{} holds no data", name));
  separator_ = detect_separator(lines);

  // A first row with a gap in it is still data, and a title with a few numbers in it is not.
  const auto is_data = [&](const Line& line) {
    const Cells all = cells(line);
    const std::size_t numbers = count_numbers(line.text, separator_);
    const auto gaps = static_cast<std::size_t>(std::ranges::count_if(all, is_missing));
    const std::size_t words = all.size() - numbers - gaps;
    if (numbers < least_numbers) return numbers > 0 && numbers >= words && all.size() > 1;
    return separator_ != ' ' || words <= numbers || all.size() == cells(lines.back()).size();
  };
  const auto first = std::ranges::find_if(lines, is_data);
  if (first == lines.end()) {
    fail(lines.back(), fmt::format("expected rows of at least {} numbers, got {}", least_numbers,
                                   excerpt(lines.back().text)));
  }
  for (const Line& line : std::span(lines.begin(), first)) {
    if (line.text.find_first_not_of("-=+ \t|:") == Text::npos)
      continue;  // A rule under the header.
    header_ = line.text;
    remarks_.push_back(line);
  }
  std::ranges::sort(remarks_, {}, &Line::number);
  std::copy_if(first, lines.end(), std::back_inserter(rows_),
               [&](const Line& line) { return line.text != header_; });
  detect_decimal_mark();
}

// Counts the cells that can be read in one way only. "1,234" alone is taken as a decimal comma,
// unless commas also separate the cells.
void Table::detect_decimal_mark() {
  std::size_t points = 0;
  std::size_t commas = 0;
  bool any_comma = false;
  for (const Line& row : rows_) {
    for (const Text cell : cells(row)) {
      if (cell.find_first_of(".,") == Text::npos) continue;
      const bool with_point = parse_with_mark(cell, false).has_value();
      const bool with_comma = parse_with_mark(cell, true).has_value();
      points += with_point && !with_comma ? 1 : 0;
      commas += with_comma && !with_point ? 1 : 0;
      any_comma = any_comma || (with_comma && cell.find(',') != Text::npos);
    }
    if (points + commas >= kSampleLines) break;
  }
  decimal_comma_ = points + commas > 0 ? commas > points : any_comma && separator_ != ',';
}

std::optional<double> Table::number(Text cell) const {
  return parse_with_mark(cell, decimal_comma_);
}

Table::Cells Table::split_cells(Text line, char separator) {
  const bool spaced = separator == ' ';
  const Text separators = spaced ? kBlanks : Text(&separator, 1);
  const Text padding = separator == '\t' ? " " : kBlanks;
  if (spaced) line = trim(line);
  Cells cells;
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    if (line.starts_with("# ") && spaced && !cells.empty()) return cells;
    const bool quoted = line.starts_with('"') || line.starts_with('\'');
    const std::size_t quote = quoted ? closing_quote(line) : Text::npos;
    const std::size_t end = line.find_first_of(separators, quote == Text::npos ? 0 : quote);
    const Text cell = trim(line.substr(0, end));
    cells.push_back(
        quote + 1 == cell.size() && quote != Text::npos ? trim(cell.substr(1, quote - 1)) : cell);
    if (end == Text::npos) return cells;
    line.remove_prefix(end + 1);
  }
}

bool is_missing(Text cell) {
  constexpr std::array<Text, 10> kWords{"",     "-",   "?",    "na",   "n/a",
                                        "#n/a", "nan", "-nan", "null", "none"};
  return cell.size() <= 4 && std::ranges::find(kWords, to_lower(cell)) != kWords.end();
}

std::string to_lower(Text text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

}  // namespace earshot::text
