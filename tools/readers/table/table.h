#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "tools/readers/table/separator.h"

namespace earshot::table {

/// A table as people save it, with or without titles, comments and a header. It refers to the text
/// that it was given, which must outlive it.
class Table {
 public:
  struct Layout {
    /// Finds the header by its names. Otherwise it is the last row above those with numbers.
    HeaderTest is_header = nullptr;
    /// Cells hold users' text, so that below the header no line is a comment.
    bool holds_text = false;
  };

  /// Throws InputError, naming the file and the line.
  Table(std::string_view content, std::string_view name, const Dialect& dialect, Layout layout);

  /// The data: all below the header, but for comments, rules, empty rows and repeats of the header.
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  [[nodiscard]] const std::optional<Row>& header() const { return header_; }
  /// The comments, and the rows above the data.
  [[nodiscard]] const std::vector<Row>& remarks() const { return remarks_; }

  /// They live as long as the table.
  [[nodiscard]] Cells cells(const Row& row) const { return reader_.cells(row); }

  /// Takes the first row out of the data, for one that proves to hold names or units.
  Row take_first_row();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Dialect& dialect() const { return dialect_; }
  [[nodiscard]] Separator separator() const { return separator_; }

  [[noreturn]] void fail(const Row& row, std::string_view problem) const;
  /// For a problem that another separator might explain.
  [[noreturn]] void fail_to_split(const Row& row, std::string_view problem) const;

  /// Adds the file and the row's line to an InputError from the work.
  auto within(const Row& row, const auto& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      fail(row, error.what());
    }
  }

 private:
  void read_rows(Layout layout);
  void find_header_by_numbers();
  void set_apart(std::size_t count);

  std::string name_;
  Dialect dialect_;
  Separator separator_;
  RowReader reader_;
  std::optional<Row> header_;
  std::vector<Row> rows_;
  std::vector<Row> remarks_;
};

}  // namespace earshot::table
