#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/settings/world_settings.h"
#include "tools/analysis/run/event.h"
#include "tools/analysis/score/figures.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::run {

/// The `format` of every JSON file of a run, but for the peers' logs.
inline constexpr int kFormat = 2;

/// A container or a node that ran daemons.
struct HostReport {
  std::string name;
  std::string address;  // That its peers listened on.
  int peers = 0;        // Started there.
  /// Its wall clock less the launcher's, and how far off that measurement may be.
  double clock_offset = 0;
  double clock_error = 0;
  bool lost = false;
  std::string version;

  /// Only for a host that starts peers by itself.
  struct Crew {
    SettingTexts settings;
    /// Those that it was not given, and that its peers take from the world that they join.
    std::vector<std::string> inherited;
    bool starts_world = false;
    bool has_key = false;
    int wanted = 0;
    int joined = 0;  // At some time.
  };
  std::optional<Crew> crew;
};

/// What a swarm or a simulation did.
struct Result {
  std::string command;  // "swarm", "sim" or "collect".
  std::uint64_t seed = 0;
  /// Flag names without dashes, and their values: all_settings(), then the scenario's own.
  SettingTexts settings;
  /// A digest of each file that a flag names, since one name may stand for other contents later.
  SettingTexts inputs;
  std::optional<bool> encrypted;  // Nothing for an old run that does not say.
  score::Summary figures;
  bool interrupted = false;

  /// Whether real processes ran. Only then do CPU, memory and crashes appear.
  bool real_processes = false;
  std::optional<double> memory_per_peer;
  int crashed_peers = 0;
  int crashed_bots = 0;

  /// Beside those that the figures themselves call for.
  std::vector<std::string> warnings;

  /// Whatever differs between two simulations of one seed, such as {"wall_seconds", 12.5}.
  std::vector<std::pair<std::string, double>> timings;

  std::vector<Event> events;
  std::vector<HostReport> hosts;  // None for a run on one machine.
  std::vector<std::string> group_names;
  std::string repeating_file;  // Empty if no scenario made the run.
};

/// What is known of a run before it starts. `command` is "sim" or "swarm".
[[nodiscard]] Result plan_run(const std::string& command, const scenario::Scenario& scenario);

/// Every shared setting, from complete settings.
[[nodiscard]] SettingTexts all_settings(const Settings& settings);

/// Whether so many ticks were late, or any datagram dropped by a socket, that the figures show it.
[[nodiscard]] bool is_overloaded(const score::Summary& figures);

/// The result's own warnings, and those about a machine that was too slow.
[[nodiscard]] std::vector<std::string> all_warnings(const Result& result);

/// The contents of summary.json.
[[nodiscard]] std::string summary_json(const Result& result);

/// The contents of run.json: what is known of a run while it goes on.
[[nodiscard]] std::string plan_json(const Result& result);

/// A line of events.jsonl, without a line end.
[[nodiscard]] std::string event_json(const Event& event);

/// A line of seconds.jsonl, without a line end.
[[nodiscard]] std::string second_json(const score::Second& second);

/// The summary for a person, in whole lines.
[[nodiscard]] std::string summary_text(const Result& result);

/// One second for a person, without a line end.
[[nodiscard]] std::string live_line(const score::Second& second);

}  // namespace earshot::run
