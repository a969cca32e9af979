#include "tools/readers/table/table.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "tools/readers/table/cell.h"

namespace earshot::table {
namespace {

using Text = std::string_view;

// How many cells of a row are numbers, and how many are words.
struct Mix {
  std::size_t numbers = 0;
  std::size_t words = 0;
};

Mix mix_of(const Cells& cells) {
  Mix mix;
  for (const Text cell : cells) {
    if (!is_missing(cell)) ++(is_number(cell) ? mix.numbers : mix.words);
  }
  return mix;
}

// As under a header in Markdown or in a database's output.
bool is_rule(const Row& row) {
  return row.text.find_first_not_of("-=+ \t|:") == Text::npos &&
         (row.text.find("--") != Text::npos || row.text.find("==") != Text::npos);
}

}  // namespace

Table::Table(Text content, Text name, const Dialect& dialect, Layout layout)
    : name_(name),
      dialect_(dialect),
      separator_(dialect.separator == Separator::kDetect
                     ? detect_separator(content, name, layout.is_header)
                     : dialect.separator),
      reader_(content, separator_) {
  read_rows(layout);
  if (!header_) find_header_by_numbers();
  std::ranges::stable_sort(remarks_, {}, &Row::line);
  std::erase_if(rows_, [&](const Row& row) { return header_ && row.text == header_->text; });

  // Much that writes tabs knows no quoting.
  const auto broken = std::ranges::find(rows_, Row::Kind::kBrokenQuotes, &Row::kind);
  if (broken != rows_.end() && separator_ != Separator::kTab) {
    fail_to_split(*broken, "a quote opens, and never closes or has more text after it");
  }
}

void Table::read_rows(Layout layout) {
  for (Row row; reader_.next(row, /*knows_comments=*/!(layout.holds_text && header_));) {
    if (row.kind == Row::Kind::kComment) {
      remarks_.push_back(row);
      continue;
    }
    if (is_rule(row)) continue;
    rows_.push_back(row);
    if (header_ || rows_.size() > kSampleRows || layout.is_header == nullptr ||
        !layout.is_header(cells(row))) {
      continue;
    }
    for (const Row& above : std::span(rows_).first(rows_.size() - 1)) {
      const Mix mix = mix_of(cells(above));
      if (mix.numbers < 2 || mix.numbers < mix.words || above.cell_count < row.cell_count) continue;
      fail(above, fmt::format("this looks like data, but the header is below it, on line {}; move "
                              "the header up, or start this line with #",
                              row.line));
    }
    set_apart(rows_.size());
  }
}

// A first row with a gap in it is still data, and a title with a few numbers in it is not.
void Table::find_header_by_numbers() {
  const auto first = std::ranges::find_if(rows_, [&](const Row& row) {
    const auto [numbers, words] = mix_of(cells(row));
    if (numbers < 2) return numbers > 0 && numbers >= words && row.cell_count > 1;
    return separator_ != Separator::kSpace || words <= numbers ||
           row.cell_count == rows_.back().cell_count;
  });
  set_apart(first == rows_.end() ? std::min<std::size_t>(rows_.size(), 1)
                                 : static_cast<std::size_t>(first - rows_.begin()));
}

void Table::set_apart(std::size_t count) {
  if (count == 0) return;
  header_ = rows_[count - 1];
  const auto end = rows_.begin() + static_cast<std::ptrdiff_t>(count);
  remarks_.insert(remarks_.end(), rows_.begin(), end);
  rows_.erase(rows_.begin(), end);
}

Row Table::take_first_row() {
  const Row first = rows_.front();
  rows_.erase(rows_.begin());
  return first;
}

void Table::fail(const Row& row, Text problem) const { text::fail_at(name_, row.line, problem); }

void Table::fail_to_split(const Row& row, Text problem) const {
  fail(row, fmt::format("{} (read with --separator {})", problem, name_of(separator_)));
}

}  // namespace earshot::table
