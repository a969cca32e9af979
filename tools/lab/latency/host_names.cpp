#include "tools/lab/latency/host_names.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <numeric>
#include <span>

#include "common/base/numbers.h"
#include "common/network/latency_matrix.h"
#include "tools/readers/table/cell.h"

namespace earshot::latency {
namespace {

using table::Cells;
using table::Row;
using table::Table;
using Text = std::string_view;

// R writes "New York" and "7" above their columns as "New.York" and "X7".
std::string key_of(Text name) {
  std::string key = text::to_lower(table::bare(name));
  std::ranges::replace_if(
      key, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; }, '.');
  const bool has_prefix = key.size() > 1 && key[0] == 'x' && key[1] >= '0' && key[1] <= '9';
  return key.substr(has_prefix ? 1 : 0);
}

// True for 0, 1, 2... or 1, 2, 3..., which is how pandas and R name hosts that have no names.
bool counts_up(std::span<const Text> cells) {
  double expected = cells.empty() ? -1 : parse_number(cells.front()).value_or(-1);
  return (expected == 0 || expected == 1) &&
         std::ranges::all_of(cells, [&](Text cell) { return parse_number(cell) == expected++; });
}

bool starts_with_numbered_hosts(const Table& table) {
  const Cells first = table.cells(table.rows().front());
  const std::size_t hosts = table.rows().size() - 1;
  if (first.size() == hosts) return counts_up(first);
  if (first.size() != hosts + 1 || table::is_number(first.front())) return false;
  Cells left;
  for (const Row& row : std::span(table.rows()).subspan(1))
    left.push_back(table.cells(row).front());
  const auto above = std::span(first).subspan(1);
  return counts_up(above) || std::ranges::is_permutation(above, left);
}

Cells filled_cells(const Table& table, const Row& row) {
  Cells cells = table.cells(row);
  while (cells.size() > 1 && cells.back().empty()) cells.pop_back();
  return cells;
}

bool is_word(Text cell) { return !table::is_number(cell) && !table::is_missing(cell); }

std::optional<std::size_t> find_name_column(const Table& table, const std::optional<Row>& header) {
  const std::size_t hosts = table.rows().size();
  const Cells last = filled_cells(table, table.rows().back());
  const bool has_corner = header && filled_cells(table, *header).size() > hosts;
  if (is_word(last.front())) return 0;
  if (has_corner && last.size() > hosts && is_word(last.back())) return last.size() - 1;
  if (header && table.rows().back().cell_count > hosts && (has_corner || last.size() > hosts))
    return 0;
  return std::nullopt;
}

/// Nothing if the header names none of the rows' hosts.
std::optional<Arrangement> arrange_by_names(const Table& table, const Row& header,
                                            std::size_t name_column) {
  const std::size_t hosts = table.rows().size();
  Cells names = filled_cells(table, header);
  if (names.size() < hosts) return std::nullopt;
  // The corner may be absent, or between spaces it may be several words.
  if (name_column == 0 &&
      (names.size() == hosts || table.separator() == table::Separator::kSpace)) {
    names.erase(names.begin(), names.end() - static_cast<std::ptrdiff_t>(hosts));
    names.insert(names.begin(), "");
  }
  std::multimap<std::string, std::size_t> unused;
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (column != name_column) unused.emplace(key_of(names[column]), column);
  }
  Arrangement arrangement{.width = names.size(), .unused = names.size() - hosts};
  std::optional<std::pair<Row, Text>> stranger;
  for (const Row& row : table.rows()) {
    const Text name = name_column < row.cell_count ? table.cells(row)[name_column] : "";
    const auto found = unused.lower_bound(key_of(name));
    if (found != unused.end() && found->first == key_of(name)) {
      arrangement.columns.push_back(unused.extract(found).mapped());
    } else if (!stranger) {
      stranger = {row, name};
    }
  }
  if (arrangement.columns.empty()) return std::nullopt;
  if (stranger) {
    table.fail(stranger->first, fmt::format("the header on line {} has no column for the host {}",
                                            header.line, text::excerpt(stranger->second)));
  }
  if (!unused.empty()) {
    arrangement.note = fmt::format("{} columns without a row are left out, such as {}",
                                   unused.size(), text::excerpt(names[unused.begin()->second]));
  }
  return arrangement;
}

}  // namespace

Arrangement arrange(Table& table) {
  using network::LatencyMatrix;
  if (table.rows().empty()) throw InputError(fmt::format("{} holds no data", table.name()));
  const bool may_be_numbered = table.rows().size() <= LatencyMatrix::kMaxHosts + 1;
  const std::optional<Row> header = may_be_numbered && starts_with_numbered_hosts(table)
                                        ? table.take_first_row()
                                        : table.header();
  const std::size_t hosts = table.rows().size();
  if (hosts < 2 || hosts > LatencyMatrix::kMaxHosts) {
    throw InputError(fmt::format("{}: a latency matrix has 2 to {} rows, and this has {}",
                                 table.name(), LatencyMatrix::kMaxHosts, hosts));
  }
  const std::optional<std::size_t> name_column = find_name_column(table, header);
  const std::size_t unused = name_column ? 1 : 0;
  Arrangement in_order{std::vector<std::size_t>(hosts), hosts + unused, unused};
  std::iota(in_order.columns.begin(), in_order.columns.end(), name_column == 0U ? 1 : 0);
  if (!name_column || !header) return in_order;

  if (const auto named = arrange_by_names(table, *header, *name_column)) return *named;
  // That may have been a row of units, below the names.
  for (const Row& remark : table.remarks()) {
    if (remark.kind == Row::Kind::kComment) continue;
    if (const auto named = arrange_by_names(table, remark, *name_column)) return *named;
  }
  in_order.note = "no header names the rows' hosts, so the columns are taken in the rows' order";
  return in_order;
}

}  // namespace earshot::latency
