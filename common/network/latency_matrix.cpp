#include "common/network/latency_matrix.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <span>

#include "common/base/errors.h"
#include "common/text/table.h"

namespace earshot::network {
namespace {

constexpr double kLongestRttMs = 3'600'000;

struct Square {
  std::size_t side = 0;
  std::vector<float> values;  // Zero where missing.
};

// True for 0, 1, 2... or 1, 2, 3..., which is how pandas and R name hosts that have no names.
bool counts_up(const text::Table& table, std::span<const std::string_view> cells) {
  const double first = cells.empty() ? -1 : table.number(cells.front()).value_or(-1);
  double expected = first;
  return (first == 0 || first == 1) &&
         std::ranges::all_of(cells, [&](auto cell) { return table.number(cell) == expected++; });
}

Square read_square(const text::Table& table) {
  std::vector<text::Line> rows = table.rows();
  const auto first = table.cells(rows.front());
  const auto last = table.cells(rows.back());
  const bool corner = !table.number(first.front());
  const bool numbered_columns = counts_up(table, std::span(first).subspan(corner ? 1 : 0)) &&
                                rows.size() == first.size() + (corner ? 0 : 1);
  if (numbered_columns) rows.erase(rows.begin());
  const bool has_header = numbered_columns || !table.header().empty();
  const bool named_rows = (!table.number(last.front()) && !text::is_missing(last.front())) ||
                          (has_header && last.size() == rows.size() + 1 && !last.back().empty());

  Square square{.side = rows.size(), .values = {}};
  if (square.side < 2 || square.side > LatencyMatrix::kMaxHosts) {
    throw InputError(fmt::format("{}: a latency matrix has 2 to {} rows, and this has {}",
                                 table.name(), LatencyMatrix::kMaxHosts, square.side));
  }
  for (const text::Line& row : rows) {
    auto cells = table.cells(row);
    if (named_rows) cells.erase(cells.begin());
    while (cells.size() > square.side && cells.back().empty()) cells.pop_back();
    if (cells.size() != square.side) {
      table.fail(row, fmt::format("a latency matrix is square, but this has {} rows, and {} values "
                                  "in this one",
                                  square.side, cells.size()));
    }
    for (const std::string_view cell : cells) {
      const auto value = text::is_missing(cell) ? 0.0 : table.number(cell);
      if (!value) table.fail(row, "expected a round-trip time, got " + text::excerpt(cell));
      square.values.push_back(static_cast<float>(std::clamp(*value, 0.0, 1e30)));
    }
  }
  for (std::size_t host = 0; host < square.side; ++host)
    square.values[host * (square.side + 1)] = 0;
  return square;
}

// Median RTTs across the Internet lie between 2 ms and 2 s.
LatencyUnit detect_unit(double median) {
  if (median < 2) return LatencyUnit::kSeconds;
  return median < 2000 ? LatencyUnit::kMilliseconds : LatencyUnit::kMicroseconds;
}

std::pair<double, std::string_view> milliseconds_and_name(LatencyUnit unit) {
  if (unit == LatencyUnit::kSeconds) return {1000, "seconds"};
  if (unit == LatencyUnit::kMicroseconds) return {0.001, "microseconds"};
  return {1, "milliseconds"};
}

}  // namespace

LatencyMatrix LatencyMatrix::read(const std::filesystem::path& path, LatencyUnit unit) {
  return parse(text::read_text_file(path), path.string(), unit);
}

LatencyMatrix LatencyMatrix::parse(std::string_view content, std::string_view name,
                                   LatencyUnit unit) {
  Square square = read_square(text::Table(content, name, 2));
  std::vector<float> measured = square.values;
  std::erase(measured, 0.0F);
  if (measured.empty()) throw InputError(fmt::format("{}: every round-trip time is zero", name));
  const auto middle = measured.begin() + static_cast<std::ptrdiff_t>(measured.size() / 2);
  std::ranges::nth_element(measured, middle);

  LatencyMatrix matrix;
  matrix.unit_ = unit == LatencyUnit::kDetect ? detect_unit(*middle) : unit;
  const auto [scale, unit_name] = milliseconds_and_name(matrix.unit_);
  if (const double longest = std::ranges::max(measured); longest * scale > kLongestRttMs) {
    throw InputError(
        fmt::format("{}: a round-trip time of {:g} {} is over the limit of an hour; see "
                    "--latency-unit",
                    name, longest, unit_name));
  }
  matrix.hosts_ = square.side;
  matrix.rtts_ms_ = std::move(square.values);
  for (float& rtt : matrix.rtts_ms_) rtt = static_cast<float>(rtt * scale);
  matrix.median_ms_ = *middle * scale;
  matrix.missing_ = square.side * (square.side - 1) - measured.size();
  matrix.fill_gaps();
  matrix.description_ = fmt::format(
      "{}: {} hosts, median RTT {:.4g} ms, {} missing values; read as {}{}", name, matrix.hosts_,
      matrix.median_ms_, matrix.missing_, unit_name,
      unit == LatencyUnit::kDetect ? ", going by their size (--latency-unit overrides)" : "");
  return matrix;
}

void LatencyMatrix::fill_gaps() {
  const auto at = [&](std::size_t from, std::size_t to) -> float& {
    return rtts_ms_[from * hosts_ + to];
  };
  for (std::size_t from = 0; from < hosts_; ++from) {
    float nearest = std::numeric_limits<float>::max();
    for (std::size_t to = 0; to < hosts_; ++to) {
      if (to == from) continue;
      if (at(from, to) == 0) at(from, to) = at(to, from);
      if (at(from, to) == 0) at(from, to) = static_cast<float>(median_ms_);
      nearest = std::min(nearest, at(from, to));
    }
    at(from, from) = nearest;
  }
}

}  // namespace earshot::network
