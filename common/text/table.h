#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/text/text_file.h"

namespace earshot::text {

/// A table of mostly numbers, as people save them: separated by tabs, spaces, commas, semicolons or
/// bars, with quoted cells, decimal commas, "#" comments, and a title and a header or neither.
/// It refers to the text it was given, which must outlive it.
class Table {
 public:
  using Cells = std::vector<std::string_view>;

  /// The data starts at the first line with at least `least_numbers` numbers. Throws InputError if
  /// there is none.
  Table(std::string_view content, std::string_view name, std::size_t least_numbers);

  /// Every line from the first row of data on, but for comments, empty rows and repeated headers.
  [[nodiscard]] const std::vector<Line>& rows() const { return rows_; }

  /// The comments, without their marks, and the other lines above the data.
  [[nodiscard]] const std::vector<Line>& remarks() const { return remarks_; }

  /// The last line above the data that is not a comment. Empty if there is none.
  [[nodiscard]] std::string_view header() const { return header_; }

  /// Trimmed and without their quotes.
  [[nodiscard]] Cells cells(const Line& line) const { return split_cells(line.text, separator_); }
  [[nodiscard]] char separator() const { return separator_; }

  /// The cell's value, with the decimal mark that this table uses.
  [[nodiscard]] std::optional<double> number(std::string_view cell) const;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[noreturn]] void fail(const Line& line, std::string_view problem) const {
    fail_at(name_, line.number, problem);
  }

  /// A space as the separator stands for any run of spaces and tabs.
  [[nodiscard]] static Cells split_cells(std::string_view line, char separator);

 private:
  void detect_decimal_mark();

  std::string name_;
  char separator_ = ' ';
  bool decimal_comma_ = false;
  std::string_view header_;
  std::vector<Line> rows_;
  std::vector<Line> remarks_;
};

/// True for an empty cell, and for "NA", "NaN" and the other ways to say that there is no value.
[[nodiscard]] bool is_missing(std::string_view cell);

[[nodiscard]] std::string to_lower(std::string_view text);

}  // namespace earshot::text
