#include "tools/analysis/report/tables.h"

#include <algorithm>

#include "common/text/csv.h"
#include "tools/analysis/run/result.h"

namespace earshot::report {
namespace {

using run::Json;

// Settings have their flags' names after "setting_", since some are figures too, such as peers.
Json run_row(const Study& study) {
  Json row;
  for (const char* key : {"command", "state", "seed"}) row[key] = run::member_of(study.about, key);
  row.update(study.figures);
  for (const char* key : {"version", "encrypted"}) row[key] = run::member_of(study.about, key);
  const Json settings = run::member_of(study.about, "settings");
  if (!settings.is_object()) return row;
  for (const auto& [flag, value] : settings.items()) {
    std::string name = "setting_" + flag;
    std::ranges::replace(name, '-', '_');
    row[name] = value;
  }
  return row;
}

std::vector<Json> rows_of(std::string_view table, const Study& study) {
  if (table == "runs") return {run_row(study)};
  if (table == "events") return study.about["events"];
  if (table == "links") return study.links;
  if (table == "groups") return study.groups;
  if (table == "group-seconds") return study.group_seconds;
  return table == "seconds" ? study.seconds : study.peers;
}

std::string cell(const Json& value) {
  if (value.is_null()) return "";
  return text::csv_cell(value.is_string() ? value.get<std::string>() : run::text_of(value));
}

}  // namespace

std::string csv_table(std::string_view name, std::span<const Study> studies) {
  std::vector<std::string> columns;
  if (name == "events") columns = {"second", "kind", "text", "recovered_after"};
  if (name == "links") columns = {"from", "to", "from_group", "to_group", "bytes", "rate"};
  for (const Study& study : studies) {
    const std::vector<Json> rows = rows_of(name, study);
    if (rows.empty()) continue;
    for (const auto& [key, value] : rows.front().items()) {
      if (std::ranges::count(columns, key) == 0) columns.push_back(key);
    }
  }
  std::string csv = "format,run";
  for (const std::string& column : columns) csv += ',' + text::csv_cell(column);
  csv += '\n';
  for (const Study& study : studies) {
    const std::string start = std::to_string(run::kFormat) + ',' + cell(study.about["folder"]);
    for (const Json& row : rows_of(name, study)) {
      csv += start;
      for (const std::string& column : columns)
        csv += ',' + cell(run::member_of(row, column.c_str()));
      csv += '\n';
    }
  }
  return csv;
}

}  // namespace earshot::report
