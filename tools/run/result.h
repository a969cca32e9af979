#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/settings/setting_table.h"
#include "tools/score/figures.h"

namespace earshot::run {

/// The `format` of summary.json and of the lines of seconds.jsonl.
inline constexpr int kFormat = 1;

/// What a swarm or a simulation did.
struct Result {
  std::string command;  // "swarm" or "sim".
  std::uint64_t seed = 0;
  /// Flag names without dashes, and their values: all_settings(), then the scenario's own.
  SettingTexts settings;
  score::Summary figures;
  bool interrupted = false;

  /// Whether real processes ran. Only then do CPU, memory and crashes appear.
  bool real_processes = false;
  std::optional<double> memory_per_peer;
  int crashed_peers = 0;

  /// Beside those that the figures themselves call for.
  std::vector<std::string> warnings;

  /// Whatever differs between two simulations of one seed, such as {"wall_seconds", 12.5}.
  std::vector<std::pair<std::string, double>> timings;
};

/// Every shared setting, from complete settings.
[[nodiscard]] SettingTexts all_settings(const Settings& settings);

/// The result's own warnings, and those about a machine that was too slow.
[[nodiscard]] std::vector<std::string> all_warnings(const Result& result);

/// The contents of summary.json.
[[nodiscard]] std::string summary_json(const Result& result);

/// A line of seconds.jsonl, without a line end.
[[nodiscard]] std::string second_json(const score::Second& second);

/// The summary for a person, in whole lines.
[[nodiscard]] std::string summary_text(const Result& result);

/// One second for a person, without a line end.
[[nodiscard]] std::string live_line(const score::Second& second);

}  // namespace earshot::run
