#include "tools/readers/table/rows.h"

#include <csv.h>

#include <algorithm>
#include <functional>
#include <optional>

#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::table {
namespace {

using Text = std::string_view;

constexpr Text kSeparators = " \t;|, ";  // By Separator.

std::optional<Text> comment_in(Text line) {
  line = trim(line);
  if (line.starts_with("```")) return Text();
  if (line.starts_with("\"#")) line.remove_prefix(1);
  if (!line.starts_with('#') && !line.starts_with('%') && !line.starts_with("//")) return {};
  for (const Text spreadsheet_error : {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"}) {
    if (line.starts_with(spreadsheet_error)) return {};
  }
  return trim(line.substr(std::min(line.find_first_not_of("#%/"), line.size())));
}

/// libcsv's parser, for one row.
class Parser {
 public:
  /// An empty cell that had no quotes comes as nothing.
  using OnCell = std::function<void(std::optional<Text>)>;

  Parser(char separator, char quote, OnCell on_cell) : on_cell_(std::move(on_cell)) {
    csv_init(&parser_, kStrict);
    csv_set_delim(&parser_, separator);
    csv_set_quote(&parser_, quote);
  }
  ~Parser() { csv_free(&parser_); }
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;

  /// False if a quoted cell goes on after its closing quote.
  [[nodiscard]] bool feed(Text text) {
    for (text.remove_prefix(parse(text)); !text.empty(); text.remove_prefix(parse(text))) {
      if (parser_.quoted != 0) return false;
      // A quote within a bare cell, as in 5" nail, is a letter.
      csv_set_opts(&parser_, CSV_EMPTY_IS_NULL);
      if (parse(text.substr(0, 1)) == 0) return false;
      csv_set_opts(&parser_, kStrict);
      text.remove_prefix(1);
    }
    return true;
  }

  /// False if a quote is still open.
  [[nodiscard]] bool finish() { return csv_fini(&parser_, take_cell, end_row, this) == 0; }
  [[nodiscard]] bool has_row_ended() const { return has_row_ended_; }

 private:
  static constexpr unsigned char kStrict = CSV_STRICT | CSV_STRICT_FINI | CSV_EMPTY_IS_NULL;

  std::size_t parse(Text text) {
    return csv_parse(&parser_, text.data(), text.size(), take_cell, end_row, this);
  }
  static void take_cell(void* cell, std::size_t size, void* self) {
    static_cast<Parser*>(self)->on_cell_(
        cell == nullptr ? std::nullopt : std::optional(Text(static_cast<char*>(cell), size)));
  }
  static void end_row(int /*letter*/, void* self) {
    static_cast<Parser*>(self)->has_row_ended_ = true;
  }

  csv_parser parser_{};
  OnCell on_cell_;
  bool has_row_ended_ = false;
};

// libcsv takes one separator only.
std::string tabs_as_spaces(Text line, bool& is_quoted) {
  std::string spaced(line);
  for (char& letter : spaced) {
    if (letter == '"') is_quoted = !is_quoted;
    if (letter == '\t' && !is_quoted) letter = ' ';
  }
  return spaced;
}

}  // namespace

bool RowReader::next(Row& row, bool knows_comments) {
  while (!rest_.empty()) {
    // Files that were joined have a byte order mark at each seam.
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
    Text after = rest_;
    const Text line = text::take_line(after);
    const std::optional<Text> comment = knows_comments ? comment_in(line) : std::nullopt;
    row = {.line = line_, .first_cell = static_cast<std::uint32_t>(bounds_.size() - 1)};
    if (comment || trim(line).empty()) {
      rest_ = after;
      ++line_;
      if (!comment) continue;
      row = {Row::Kind::kComment, row.line, *comment};
      return true;
    }
    if (!split(row, '"')) {
      drop_cells_from(row.first_cell);
      row.kind = Row::Kind::kBrokenQuotes;
      (void)split(row, '\0');
    }
    if (bounds_.back() > bounds_[row.first_cell]) return true;
    drop_cells_from(row.first_cell);
  }
  return false;
}

bool RowReader::split(Row& row, char quote) {
  const bool is_spaced = separator_ == Separator::kSpace;
  bool is_in_remark = false;
  Parser parser(kSeparators[static_cast<std::size_t>(separator_)], quote,
                [&](std::optional<Text> cell) {
                  is_in_remark = is_in_remark || (is_spaced && cell == "#");
                  if (is_in_remark || (is_spaced && !cell)) return;
                  bytes_ += cell.value_or("");
                  bounds_.push_back(static_cast<std::uint32_t>(bytes_.size()));
                });
  Text after = rest_;
  std::size_t lines = 0;
  for (bool is_quoted = false; !parser.has_row_ended() && !after.empty(); ++lines) {
    const Text line = text::take_line(after);
    const bool is_sound =
        is_spaced ? parser.feed(tabs_as_spaces(line, is_quoted)) : parser.feed(line);
    if (!is_sound && quote != '\0') return false;
  }
  if (!parser.finish() && quote != '\0') return false;
  row.text = trim(rest_.substr(0, rest_.size() - after.size()));
  row.cell_count = static_cast<std::uint32_t>(bounds_.size() - 1 - row.first_cell);
  rest_ = after;
  line_ += lines;
  return true;
}

void RowReader::drop_cells_from(std::size_t first) {
  bounds_.resize(first + 1);
  bytes_.resize(bounds_.back());
}

Cells RowReader::cells(const Row& row) const {
  Cells all;
  all.reserve(row.cell_count);
  for (std::size_t cell = row.first_cell; cell < row.first_cell + row.cell_count; ++cell) {
    all.push_back(Text(bytes_).substr(bounds_[cell], bounds_[cell + 1] - bounds_[cell]));
  }
  return all;
}

}  // namespace earshot::table
