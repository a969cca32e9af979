#include "tools/lab/sweep/tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>

#include "common/text/csv.h"

namespace earshot::sweep {
namespace {

using score::Summary;

constexpr int kCsvFormat = 1;

// Drift is in metres in one world and in pixels in another.
constexpr int kThreeDigits = -1;

enum class InTable : std::uint8_t { kAlways, kIfMeasured, kNever };

struct Column {
  std::string_view name;
  Figure figure;
  int decimals;
  InTable in_table = InTable::kAlways;
};

std::vector<Column> columns() {
  return {{"upload_mean", &Summary::upload_mean, 0},
          {"upload_p99", &Summary::upload_p99, 0, InTable::kNever},
          {"upload_max", &Summary::upload_max, 0},
          {"download_mean", &Summary::download_mean, 0, InTable::kNever},
          {"consistency", &Summary::consistency, 4},
          {"consistency_inner", &Summary::consistency_inner, 4},
          {"ghosts", &Summary::ghosts, 4},
          {"drift", &Summary::drift, kThreeDigits},
          {"drift_p99", &Summary::drift_p99, 0, InTable::kNever},
          {"latency_p50", &Summary::latency_p50, 0, InTable::kNever},
          {"latency_p99", &Summary::latency_p99, 0, InTable::kNever},
          {"join_seconds", &Summary::join_seconds, 0, InTable::kNever},
          {"hops", &Summary::hops, 0, InTable::kNever},
          {"duplicates", &Summary::duplicates, 0, InTable::kNever},
          {"overhead_ratio", &Summary::overhead_ratio, 4, InTable::kIfMeasured},
          {"object_jaccard", &Summary::object_jaccard, 4, InTable::kIfMeasured},
          {"entity_jaccard", &Summary::entity_jaccard, 0, InTable::kNever},
          {"area_coverage", &Summary::area_coverage, 0, InTable::kNever},
          {"server_upload", &Summary::server_upload, 0, InTable::kIfMeasured},
          {"superfluous_rate", &Summary::superfluous_rate, 3, InTable::kIfMeasured},
          {"hidden_shown", &Summary::hidden_shown, 0, InTable::kNever},
          {"updates_delivered", &Summary::updates_delivered, 0, InTable::kNever},
          {"enters", &Summary::enters, 0, InTable::kNever},
          {"drift_near", &Summary::drift_near, kThreeDigits},
          {"drift_near_p99", &Summary::drift_near_p99, 0, InTable::kNever},
          {"heading_error", &Summary::heading_error, 0, InTable::kNever},
          {"heading_error_near", &Summary::heading_error_near, 1, InTable::kIfMeasured},
          {"snaps", &Summary::snaps, 3, InTable::kIfMeasured},
          {"message_latency_p50", &Summary::message_latency_p50, 0, InTable::kNever},
          {"message_latency_p99", &Summary::message_latency_p99, 0, InTable::kNever},
          {"message_latency_near_p50", &Summary::message_latency_near_p50, 0, InTable::kNever},
          {"message_latency_near_p99", &Summary::message_latency_near_p99, 0, InTable::kNever},
          {"message_delivery", &Summary::message_delivery, 4, InTable::kIfMeasured},
          {"misplaced", &Summary::misplaced, 4, InTable::kIfMeasured},
          {"verified_false", &Summary::verified_false, 0, InTable::kIfMeasured}};
}

std::size_t shown_width(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](unsigned char c) { return (c & 0xC0U) != 0x80U; }));
}

std::string markdown_cell(std::string_view text) {
  std::string cell;
  for (const char c : text) {
    if (std::string_view("|\\<[`*").find(c) != std::string_view::npos) cell += '\\';
    cell += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return cell;
}

// A flag with two lists, such as two kills, has the columns "kill" and "kill_2".
std::vector<std::string> varied_names(const Sweep& sweep) {
  std::vector<std::string> names;
  std::map<std::string, int> uses;
  for (const auto& [name, value] : sweep.cases.front().varied) {
    const int use = ++uses[name];
    names.push_back(use == 1 ? name : fmt::format("{}_{}", name, use));
  }
  return names;
}

}  // namespace

bool Outcome::complete() const {
  return std::ranges::all_of(runs, [](const auto& run) { return run.has_value(); });
}

std::vector<Summary> Outcome::of_case(std::size_t index) const {
  std::vector<Summary> finished;
  for (std::size_t seed = 0; seed < sweep.seeds.size(); ++seed) {
    if (const auto& run = runs.at(index * sweep.seeds.size() + seed)) finished.push_back(*run);
  }
  return finished;
}

std::string mean_and_spread(const std::vector<Summary>& runs, const Figure& figure, int decimals) {
  std::vector<double> values;
  for (const Summary& run : runs) {
    if (const auto value = figure(run)) values.push_back(*value);
  }
  if (values.empty()) return "-";
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  if (decimals == kThreeDigits) {
    decimals = mean > 0 ? std::clamp(2 - static_cast<int>(std::floor(std::log10(mean))), 0, 6) : 0;
  }
  if (values.size() == 1) return fmt::format("{:.{}f}", mean, decimals);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return fmt::format("{:.{}f} ± {:.{}f}", mean, decimals, std::sqrt(squares / (count - 1)),
                     decimals);
}

std::string markdown_table(const Rows& rows) {
  std::vector<std::size_t> widths(rows.front().size(), 3);
  for (const auto& row : rows) {
    for (std::size_t column = 0; column < widths.size(); ++column) {
      widths[column] = std::max(widths[column], shown_width(markdown_cell(row.at(column))));
    }
  }
  std::string table;
  for (const auto& row : rows) {
    for (std::size_t column = 0; column < widths.size(); ++column) {
      const std::string cell = markdown_cell(row[column]);
      table += "| " + cell + std::string(widths[column] - shown_width(cell) + 1, ' ');
    }
    table += "|\n";
    if (&row != &rows.front()) continue;
    for (const std::size_t width : widths) table += "|" + std::string(width + 2, '-');
    table += "|\n";
  }
  return table;
}

std::string sweep_table(const Outcome& outcome) {
  std::vector<Column> shown = columns();
  std::erase_if(shown, [&](const Column& column) {
    const auto has_figure = [&](const auto& run) { return run && column.figure(*run); };
    return column.in_table == InTable::kNever || (column.in_table == InTable::kIfMeasured &&
                                                  std::ranges::none_of(outcome.runs, has_figure));
  });
  Rows rows{varied_names(outcome.sweep)};
  rows[0].emplace_back("runs");
  for (const Column& column : shown) rows[0].emplace_back(column.name);

  for (std::size_t index = 0; index < outcome.sweep.cases.size(); ++index) {
    const std::vector<Summary> runs = outcome.of_case(index);
    auto& row = rows.emplace_back();
    for (const auto& [name, value] : outcome.sweep.cases[index].varied) row.push_back(value);
    row.push_back(std::to_string(runs.size()));
    for (const Column& column : shown) {
      row.push_back(mean_and_spread(runs, column.figure, column.decimals));
    }
  }
  return markdown_table(rows);
}

std::string sweep_csv(const Outcome& outcome) {
  const Sweep& sweep = outcome.sweep;
  const std::vector<Column> all = columns();
  std::string csv = "format,folder,";
  for (const std::string& name : varied_names(sweep)) csv += name + ',';
  csv += "seed";
  for (const Column& column : all) csv += fmt::format(",{}", column.name);
  csv += '\n';
  for (std::size_t run = 0; run < sweep.runs(); ++run) {
    if (!outcome.runs[run]) continue;
    csv += fmt::format("{},{},", kCsvFormat, sweep.folder_of(run));
    for (const auto& [name, value] : sweep.case_of(run).varied) csv += text::csv_cell(value) + ',';
    csv += std::to_string(sweep.seed_of(run));
    for (const Column& column : all) {
      const auto value = column.figure(*outcome.runs[run]);
      csv += ',' + (value ? fmt::to_string(*value) : "");
    }
    csv += '\n';
  }
  return csv;
}

}  // namespace earshot::sweep
