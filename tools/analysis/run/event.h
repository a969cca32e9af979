#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tools/analysis/score/figures.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::run {

/// Something that befell a run, and explains a turn in its charts.
struct Event {
  double second = 0;
  /// join, gather, line, kill, partition, reunion, crash, bot_crash, silence, rotation,
  /// host_joined, host_left or host_lost.
  std::string kind;
  std::string text;
  std::optional<double> recovered_after;

  [[nodiscard]] bool calls_for_recovery() const {
    return kind == "kill" || kind == "reunion" || kind == "host_lost";
  }
};

[[nodiscard]] std::vector<Event> planned_events(const scenario::Scenario& scenario);

/// In order of time, without those that the run did not reach. A world has recovered at the end of
/// the first of three seconds in a row whose consistency and ghosts are at most 0.01 worse than in
/// the five seconds before the trouble began.
[[nodiscard]] std::vector<Event> with_recoveries(std::vector<Event> events,
                                                 std::span<const score::Second> seconds);

}  // namespace earshot::run
