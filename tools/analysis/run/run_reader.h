#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "tools/analysis/run/json.h"
#include "tools/analysis/run/line_reader.h"

namespace earshot::run {

/// Reads all of a run's folder but the logs and frames, while it is written or after it ended in
/// any way. What is damaged gets a warning, and the rest is used.
class RunReader {
 public:
  /// Throws InputError for a run in a newer format.
  RunReader(std::filesystem::path folder, LineReader::OnWarning on_warning);

  /// Takes in what has been written since.
  void refresh();

  /// "live", "finished", or "interrupted": it ended early, perhaps without a summary.
  [[nodiscard]] std::string state() const;

  /// What run.json holds, in the present format. Empty for logs that no run wrote.
  [[nodiscard]] const Json& plan() const { return plan_; }
  /// Null if there is none.
  [[nodiscard]] const Json& summary() const { return summary_; }
  [[nodiscard]] const std::vector<score::Second>& seconds() const { return seconds_; }
  [[nodiscard]] std::vector<std::string> group_names() const;
  [[nodiscard]] std::vector<Event> events() const { return with_recoveries(events_, seconds_); }

  /// Reads deaths.jsonl.
  [[nodiscard]] std::map<PeerId, Time> read_deaths() const;

  /// On the run's clock.
  [[nodiscard]] std::optional<double> second_zero() const;

  /// For a web page: all but the seconds.
  [[nodiscard]] Json describe() const;

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }

 private:
  [[nodiscard]] Json read_document(std::string_view name);
  void take_plan(const Json& document);

  std::filesystem::path folder_;
  LineReader::OnWarning on_warning_;
  LineReader second_lines_;
  LineReader event_lines_;
  bool live_ = false;
  Json plan_ = Json::object();
  std::filesystem::file_time_type plan_written_;
  Json summary_;
  std::vector<std::string> damaged_;
  std::vector<score::Second> seconds_;
  std::vector<Event> events_;
};

/// Whether a run has written anything here.
[[nodiscard]] bool holds_a_run(const std::filesystem::path& folder);

/// The folders of the runs right inside this one, as in a sweep.
[[nodiscard]] std::vector<std::filesystem::path> runs_inside(const std::filesystem::path& folder);

}  // namespace earshot::run
