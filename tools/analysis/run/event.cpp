#include "tools/analysis/run/event.h"

#include <fmt/core.h>

#include <algorithm>

#include "tools/analysis/score/distribution.h"

namespace earshot::run {
namespace {

constexpr double kBaselineSeconds = 5;
constexpr double kTolerance = 0.01;
constexpr int kGoodSecondsInARow = 3;

std::optional<double> recovery(std::span<const score::Second> seconds, double trouble_began,
                               double trouble_ended) {
  score::Mean consistency;
  score::Mean ghosts;
  int good_in_a_row = 0;
  for (const score::Second& second : seconds) {
    if (second.number <= trouble_began && second.number > trouble_began - kBaselineSeconds) {
      if (second.consistency) consistency.add(*second.consistency);
      ghosts.add(second.ghosts);
    }
    if (second.number <= trouble_ended) continue;
    const bool good =
        second.peers > 0 &&
        second.consistency.value_or(1) >= consistency.value().value_or(1) - kTolerance &&
        second.ghosts <= ghosts.value().value_or(0) + kTolerance;
    good_in_a_row = good ? good_in_a_row + 1 : 0;
    if (good_in_a_row == kGoodSecondsInARow) {
      return second.number - (kGoodSecondsInARow - 1) - trouble_ended;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<Event> planned_events(const scenario::Scenario& scenario) {
  std::vector<Event> events;
  events.reserve(scenario.milestones.size());
  for (const auto& [second, kind, text] : scenario.milestones)
    events.push_back({second, kind, text});
  return events;
}

std::vector<Event> with_recoveries(std::vector<Event> events,
                                   std::span<const score::Second> seconds) {
  const double last = seconds.empty() ? 0 : seconds.back().number;
  std::erase_if(events, [&](const Event& event) { return event.second > last; });
  std::ranges::stable_sort(events, {}, &Event::second);
  double split_at = 0;
  for (Event& event : events) {
    if (event.kind == "partition") split_at = event.second;
    if (!event.calls_for_recovery()) continue;
    event.recovered_after =
        recovery(seconds, event.kind == "reunion" ? split_at : event.second, event.second);
  }
  return events;
}

}  // namespace earshot::run
