#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tools/lab/sweep/tables.h"

namespace earshot::reproduce {

/// One paper's evaluation: what to simulate, and how to set the results beside the published ones.
struct Experiment {
  std::string_view name;     // The subcommand.
  std::string_view summary;  // For --help.
  double seconds;            // Of each run.
  std::size_t seeds = 3;

  /// `peers` is empty for the paper's own numbers, or else a list as --peers takes it. Every case
  /// varies the same flags. The command sets the length of the runs and their seeds.
  std::vector<sweep::Case> (*cases)(const std::string& peers);

  /// Markdown.
  std::string (*report)(const sweep::Outcome& outcome);
};

// Each has a file of its own, and a place in the list in command.cpp.
[[nodiscard]] Experiment vorocast();
[[nodiscard]] Experiment hybrid();
[[nodiscard]] Experiment gossip();
[[nodiscard]] Experiment grouping();

/// The case with these flags. Those in `varied` name its folder and its row in sweep.csv.
[[nodiscard]] sweep::Case make_case(const SettingTexts& fixed, SettingTexts varied);

/// Each number of such a list, or else the paper's.
[[nodiscard]] std::vector<std::string> peer_counts(const std::string& peers,
                                                   std::string_view usual);

/// The value that a case has for one of its varied flags.
[[nodiscard]] const std::string& value_of(const sweep::Case& one, std::string_view flag);

/// A sentence on the runs' length and seeds, and what the spread means.
[[nodiscard]] std::string describe_runs(const sweep::Outcome& outcome);

}  // namespace earshot::reproduce
