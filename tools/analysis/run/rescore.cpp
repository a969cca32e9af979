#include "tools/analysis/run/rescore.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/map/map.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/run/log_replay.h"

namespace earshot::run {
namespace {

using namespace std::chrono_literals;
using Log = LogReplay::Log;
using Deaths = std::map<PeerId, Time>;

// A log that is cut off lacks less than this.
constexpr Duration kLinePeriod = 1100ms;

Json setting_of(const RunReader& run, const char* name) {
  return member_of(member_of(run.plan(), "settings"), name);
}

Time planned_end(const RunReader& run, Time begin) {
  const Json seconds = setting_of(run, "seconds");
  const double length = seconds.is_number() ? seconds.get<double>() : scenario::kMaxSeconds;
  return begin + from_seconds(std::clamp(length, 0.0, scenario::kMaxSeconds));
}

// The logs of a run that was cut off end within a line of each other. It counts up to where the
// first of those ends, since the others would seem to show ghosts after that.
Time end_of_logs(const LogReplay& replay, const Deaths& deaths) {
  const Time latest = std::ranges::max(replay.logs(), {}, &Log::last).last;
  Time end = latest;
  for (const Log& log : replay.logs()) {
    if (log.peer && !deaths.contains(*log.peer) && log.last > latest - kLinePeriod) {
      end = std::min(end, log.last);
    }
  }
  return end;
}

// For a simulation, and for a folder without deaths.jsonl.
Time likely_death(const Log& log, const std::vector<Event>& events, Time begin) {
  for (const Event& event : events) {
    const Time time = begin + from_seconds(event.second);
    const bool is_deadly =
        event.kind == "kill" || event.kind == "crash" || event.kind == "host_lost";
    if (is_deadly && time >= log.last && time < log.last + kLinePeriod) return time;
  }
  return log.last + Duration{1};
}

void add_warnings(Result& result, const RunReader& run, const LogReplay& replay) {
  const auto peers =
      std::ranges::count_if(replay.logs(), [](const Log& log) { return log.peer.has_value(); });
  const auto watchers = std::ranges::count_if(replay.logs(), &Log::has_views);
  if (!result.real_processes && watchers < peers) {
    result.warnings.push_back(fmt::format(
        "only {} of the {} logs hold views, so the figures of views are those of a sample",
        watchers, peers));
  }
  if (run.summary().is_null() && !run.plan().empty()) {
    result.warnings.emplace_back("the run left no summary, so this one was made from its logs");
  }
  const Json earlier = member_of(run.summary(), "warnings");
  const std::vector<std::string> known = all_warnings(result);
  for (const Json& warning : earlier) {
    if (warning.is_string() && std::ranges::count(known, warning.get<std::string>()) == 0) {
      result.warnings.push_back(warning);
    }
  }
}

// What the run itself recorded.
void add_record(Result& result, const RunReader& run) {
  const Json seed = member_of(run.plan(), "seed");
  result.seed = seed.is_number_unsigned() ? seed.get<std::uint64_t>() : 0;
  result.memory_per_peer = number_at(run.summary(), "memory_per_peer");
  result.crashed_peers =
      static_cast<int>(std::ranges::count_if(run.events(), [](const Event& event) {
        return event.kind == "crash" && event.text.starts_with("peer");
      }));
  result.crashed_bots =
      static_cast<int>(std::ranges::count(run.events(), "bot_crash", &Event::kind));
  if (const Json peers = setting_of(run, "peers");
      result.command == "swarm" && peers.is_number_unsigned()) {
    result.figures.peers = peers;
  }
}

}  // namespace

std::shared_ptr<const map::Map> open_map_of(const RunReader& run) {
  const std::filesystem::path path = run.folder() / kMap;
  return std::filesystem::exists(path) ? map::Map::open(path) : nullptr;
}

Rescored rescore(const RunReader& run, const map::Map* map, const LineReader::OnWarning& on_warning,
                 Recorder* recorder) {
  const LogSet logs(find_logs(run.folder()), run);
  const LogReplay replay(logs, run.folder() / kServerLog, on_warning);
  if (std::ranges::none_of(replay.logs(), [](const Log& log) { return log.peer.has_value(); })) {
    throw InputError(fmt::format(
        "{} holds no logs with positions, which only swarms, hosts and simulations write; for a "
        "plain daemon's logs, try earshot report",
        run.folder().string()));
  }
  const Json command = member_of(run.plan(), "command");
  Result result{.command = command.is_string() ? command.get<std::string>() : "logs",
                .real_processes = command != "sim"};
  Deaths deaths = run.read_deaths();
  const std::vector<Event> events = run.events();
  const Time begin = logs.begin();
  const Time end = std::min(planned_end(run, begin),
                            logs.end() != Time::max() ? logs.end() : end_of_logs(replay, deaths));

  score::Scorer scorer(
      setting_of(run, "aoi-shape") == "square" ? AoiShape::kSquare : AoiShape::kCircle, map);
  for (const Json& name : member_of(run.plan(), "group_names")) {
    if (name.is_string() && result.group_names.size() < scenario::kMaxGroups)
      result.group_names.push_back(name);
  }
  scorer.score_groups(result.group_names.size());
  if (result.real_processes) scorer.expect_outsiders();
  if (recorder != nullptr) {
    scorer.on_snapshot([&](const score::Snapshot& snapshot) { recorder->add_frame(snapshot); });
    for (const Log& log : replay.logs()) {
      if (log.peer) recorder->note_peer(*log.peer, log.number);
    }
  }
  scorer.set_window(logs.whole_from(), end);
  if (logs.whole_from() > begin) {
    result.warnings.push_back(fmt::format(
        "--log-limit has dropped the logs before second {:g}, so these figures cover only the rest",
        to_seconds(logs.whole_from() - begin)));
  }
  // Some died before their first line, and are no outsiders for that.
  for (const auto& [peer, time] : deaths) scorer.note_death(peer, time);
  if (command == "collect") scorer.advance(begin);  // As it did itself.
  replay.play(scorer, end, [&](const Log& log) {
    if (!log.peer || log.says_goodbye) return;
    if (const auto death = deaths.find(*log.peer); death != deaths.end()) {
      scorer.note_death(*log.peer, death->second);
    } else if (log.last < end) {
      scorer.note_death(*log.peer, likely_death(log, events, begin));
    }
  });
  scorer.finish();

  result.figures = scorer.summary();
  result.events = logs.whole_from() > begin ? events : with_recoveries(events, scorer.seconds());
  result.interrupted = run.summary().is_null()
                           ? !run.plan().empty() && end < planned_end(run, begin)
                           : run.state() == "interrupted";
  add_record(result, run);
  add_warnings(result, run, replay);
  Json summary = Json::parse(summary_json(result));
  summary["version"] = nullptr;  // That of the run, which only its plan knows.
  summary.update(run.plan());
  if (!summary["timings"].is_object()) summary["timings"] = Json::object();
  if (result.real_processes)
    summary["timings"]["second_zero"] = to_seconds(begin.time_since_epoch());
  return {std::move(result), scorer.seconds(), std::move(summary)};
}

}  // namespace earshot::run
