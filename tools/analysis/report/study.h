#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tools/analysis/run/json.h"
#include "tools/analysis/run/line_reader.h"

namespace earshot::report {

/// One run, as tables. Each row is a flat JSON object, with null for what was not measured.
struct Study {
  run::Json about;  // See RunReader::describe(), with "warnings" for "summary".
  run::Json figures;
  std::vector<run::Json> seconds;
  std::vector<run::Json> peers;
  std::vector<run::Json> groups;
  std::vector<run::Json> group_seconds;
  std::vector<run::Json> links;
  run::Json matrix;  // See LinkTraffic.
};

/// Traffic comes from the logs, so it is there however the run ended. The quality of views comes
/// from the run's own scoring, which knew when peers died. Nothing if the place holds neither a
/// plan nor a whole line.
[[nodiscard]] std::optional<Study> study_run(const std::filesystem::path& place,
                                             const run::LineReader::OnWarning& on_warning);

}  // namespace earshot::report
