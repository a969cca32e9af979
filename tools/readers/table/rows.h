#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tools/readers/table/dialect.h"

namespace earshot::table {

using Cells = std::vector<std::string_view>;

/// One row of a table, with its place in the file.
struct Row {
  enum class Kind : std::uint8_t {
    kCells,
    kComment,       // Its text is without the mark, and it has no cells.
    kBrokenQuotes,  // Its cells are those of one line, with every quote taken as a letter.
  };

  Kind kind = Kind::kCells;
  std::size_t line = 0;  // Its first, from 1.
  std::string_view text;
  std::uint32_t first_cell = 0;
  std::uint32_t cell_count = 0;
};

/// Splits a text into rows of cells, with libcsv. A quoted cell keeps its text exactly, and others
/// lose the blanks around them. Any text is safe. It must outlive this.
class RowReader {
 public:
  /// kSpace stands for any run of spaces and tabs.
  RowReader(std::string_view content, Separator separator)
      : rest_(content), separator_(separator) {}

  /// The next row that is not blank, if any. Comments start with #, % or //.
  [[nodiscard]] bool next(Row& row, bool knows_comments = true);

  /// Of a row from this reader. They are valid until the next call of next().
  [[nodiscard]] Cells cells(const Row& row) const;

 private:
  [[nodiscard]] bool split(Row& row, char quote);
  void drop_cells_from(std::size_t first);

  std::string_view rest_;
  std::size_t line_ = 1;
  Separator separator_;
  std::string bytes_;                        // Of all cells, one after another.
  std::vector<std::uint32_t> bounds_ = {0};  // Cell i runs from bound i to the next.
};

}  // namespace earshot::table
