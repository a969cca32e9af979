#include "tools/lab/latency/latency_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "tools/lab/latency/host_names.h"
#include "tools/readers/encoding/encoding.h"
#include "tools/readers/table/cell.h"
#include "tools/readers/table/numbers.h"

namespace earshot::latency {
namespace {

using table::Row;
using table::Table;
using Text = std::string_view;

constexpr double kLongestRttMs = 3'600'000;

struct UnitFacts {
  Unit unit;
  double seconds;
  Text name;
};

constexpr std::array<UnitFacts, 3> kUnits{{{Unit::kSeconds, 1, "seconds"},
                                           {Unit::kMilliseconds, 1e-3, "milliseconds"},
                                           {Unit::kMicroseconds, 1e-6, "microseconds"}}};

/// Row by row, and zero where missing.
struct Values {
  std::vector<float> numbers;
  std::vector<bool> has_unit;  // Then it is in milliseconds.
  const Row* first_with_unit = nullptr;
  const Row* first_without = nullptr;

  void add(const Row& row, Text cell, const table::Numbers& reader) {
    const auto [digits, unit] = table::split_unit(cell);
    const auto value = table::is_missing(cell) ? 0.0 : reader.read(digits);
    if (!value) throw InputError("expected a round-trip time, got " + text::excerpt(cell));
    numbers.push_back(static_cast<float>(std::clamp(*value * (unit ? *unit * 1e3 : 1), 0.0, 1e30)));
    has_unit.push_back(unit.has_value());
    const Row*& first = unit ? first_with_unit : first_without;
    if (first == nullptr && *value > 0) first = &row;
  }
};

Values read_values(const Table& table, const Arrangement& arrangement) {
  const std::vector<std::size_t>& columns = arrangement.columns;
  const std::size_t hosts = columns.size();
  const table::Numbers reader(table, columns);
  Values values;
  for (std::size_t from = 0; from < hosts; ++from) {
    const Row& row = table.rows()[from];
    table::Cells cells = table.cells(row);
    while (cells.size() > arrangement.width && cells.back().empty()) cells.pop_back();
    if (cells.size() != arrangement.width) {
      table.fail_to_split(
          row,
          fmt::format("a latency matrix is square, but this has {} rows, and {} values in this one",
                      hosts, cells.size() - std::min(cells.size(), arrangement.unused)));
    }
    table.within(row, [&] {
      for (const std::size_t column : columns) values.add(row, cells[column], reader);
    });
    values.numbers[from * (hosts + 1)] = 0;
  }
  return values;
}

std::optional<Unit> unit_called(Text name) {
  const auto* const facts =
      std::ranges::find(kUnits, table::seconds_in(name).value_or(0), &UnitFacts::seconds);
  return facts == kUnits.end() ? std::nullopt : std::optional(facts->unit);
}

// A row of units, "RTT [ms]" or "times in seconds" above the matrix, or "rtt_ms" in its corner.
std::optional<std::pair<Unit, std::size_t>> stated_unit(const Table& table) {
  for (const Row& remark : table.remarks()) {
    if (remark.line > table.rows().front().line) break;
    const bool is_header = table.header() && table.header()->line == remark.line;
    const table::Cells cells = table.cells(remark);
    if (is_header && cells.size() > 2 &&
        std::ranges::count(cells, cells[1]) + 1 >= std::ssize(cells)) {
      if (const auto unit = unit_called(cells[1])) return std::pair(*unit, remark.line);
    }
    const Text line = is_header ? cells.front() : remark.text;
    for (const Text lead : {"[", "(", " in ", "rtt_", "RTT_", "latency_"}) {
      const std::size_t at = line.find(lead);
      if (at == Text::npos) continue;
      const Text rest = line.substr(at + lead.size());
      const auto unit = unit_called(rest.substr(0, rest.find_first_of("])\" \t,;.:")));
      if (unit) return std::pair(*unit, remark.line);
    }
  }
  return std::nullopt;
}

// Median RTTs across the Internet lie between 2 ms and 2 s.
Unit unit_by_size(std::vector<float> numbers) {
  std::erase(numbers, 0.0F);
  const auto middle = numbers.begin() + std::ssize(numbers) / 2;
  std::ranges::nth_element(numbers, middle);
  if (*middle < 2) return Unit::kSeconds;
  return *middle < 2000 ? Unit::kMilliseconds : Unit::kMicroseconds;
}

// With the words that tell the user why.
std::pair<Unit, std::string> choose_unit(const Table& table, const Values& values, Unit given) {
  if (given != Unit::kDetect) return {given, ""};
  if (values.first_without == nullptr) return {Unit::kMilliseconds, ""};
  if (const auto stated = stated_unit(table)) {
    return {stated->first, fmt::format(", as line {} says", stated->second)};
  }
  if (values.first_with_unit != nullptr) {
    table.fail(
        *values.first_without,
        fmt::format("a time has no unit here, though one on line {} has; give --latency-unit",
                    values.first_with_unit->line));
  }
  return {unit_by_size(values.numbers), ", going by their size (--latency-unit overrides)"};
}

}  // namespace

LatencyFile read_file(const std::filesystem::path& path, Unit unit, const table::Dialect& dialect) {
  return parse(encoding::read_file(path, dialect.encoding), path.string(), unit, dialect);
}

LatencyFile parse(Text content, Text name, Unit unit, const table::Dialect& dialect) {
  Table table(content, name, dialect, {});
  const Arrangement arrangement = arrange(table);
  Values values = read_values(table, arrangement);
  if (std::ranges::max(values.numbers) == 0) {
    throw InputError(fmt::format("{}: every round-trip time is zero", name));
  }
  const auto [chosen, reason] = choose_unit(table, values, unit);
  const UnitFacts& facts = *std::ranges::find(kUnits, chosen, &UnitFacts::unit);
  for (std::size_t at = 0; at < values.numbers.size(); ++at) {
    float& rtt = values.numbers[at];
    if (!values.has_unit[at]) rtt = static_cast<float>(rtt * (facts.seconds * 1e3));
    if (rtt <= kLongestRttMs) continue;
    table.fail(table.rows()[at / arrangement.columns.size()],
               fmt::format("a round-trip time of {:g} ms is over the limit of an hour; see "
                           "--latency-unit",
                           rtt));
  }

  network::LatencyMatrix matrix(arrangement.columns.size(), std::move(values.numbers));
  std::string description =
      fmt::format("{}: {} hosts, median RTT {:.4g} ms, {} missing values; read as {}{}{}", name,
                  matrix.hosts(), matrix.median_ms(), matrix.missing(),
                  values.first_without == nullptr ? "the cells say" : facts.name, reason,
                  arrangement.note.empty() ? "" : "; " + arrangement.note);
  return {std::move(matrix), chosen, std::move(description)};
}

}  // namespace earshot::latency
