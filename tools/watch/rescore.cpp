#include "tools/watch/rescore.h"

#include <fmt/core.h>

#include <map>

#include "common/base/errors.h"
#include "common/map/map.h"
#include "proto/log.pb.h"
#include "tools/run/file_names.h"
#include "tools/run/log_set.h"
#include "tools/run/recorder.h"
#include "tools/run/run_reader.h"
#include "tools/score/scorer.h"

namespace earshot::watch {

void rescore(const std::filesystem::path& from, const std::filesystem::path& into) {
  const auto on_warning = run::warn_on_stderr();
  const run::RunReader earlier(from, on_warning);
  const run::LogSet logs(run::find_logs(from), earlier);
  std::uintmax_t bytes = 0;
  for (const auto& file : logs.files()) bytes += std::filesystem::file_size(file);
  if (bytes > kMaxRescoredBytes) {
    throw InputError(fmt::format("{} has no {}, and its logs are over {} GiB; try earshot report",
                                 from.string(), run::kFrames, kMaxRescoredBytes >> 30U));
  }

  const run::RunFolder folder(into, /*force=*/false, "");
  const auto map =
      std::filesystem::exists(from / run::kMap) ? map::Map::open(from / run::kMap) : nullptr;
  run::Recorder recorder(folder, {.command = "logs"}, map.get());
  const bool square =
      run::member_of(run::member_of(earlier.plan(), "settings"), "aoi-shape") == "square";
  score::Scorer scorer(square ? AoiShape::kSquare : AoiShape::kCircle, map.get());
  scorer.on_snapshot([&](const score::Snapshot& snapshot) { recorder.add_frame(snapshot); });
  std::map<PeerId, Time> last_seen;
  Time last = logs.begin();
  logs.read(on_warning, [&](std::size_t file, log::Line&& line) {
    if (!line.has_trail()) return;
    recorder.note_peer(PeerId{line.peer()}, file);
    last = std::max(last, last_seen[PeerId{line.peer()}] = Time{from_seconds(line.time())});
    scorer.add(std::move(line));
  });
  run::LogReader(from / run::kServerLog, on_warning).finish([&](log::Line&& line) {
    if (line.has_server()) scorer.add(std::move(line));
  });
  if (last_seen.empty()) {
    throw InputError(fmt::format(
        "{} holds no logs with positions, which only swarms, hosts and simulations write; for a "
        "plain daemon's logs, try earshot report",
        from.string()));
  }
  for (const auto& [peer, time] : last_seen) {
    if (time < std::min(last, logs.end())) scorer.note_death(peer, time + std::chrono::seconds(1));
  }
  scorer.set_window(logs.begin(), std::min({last, logs.end(),
                                            logs.begin() + from_seconds(scenario::kMaxSeconds)}));
  scorer.finish();
  for (const score::Second& second : scorer.seconds()) folder.append_second(second);
  for (const run::Event& event : earlier.events()) recorder.add_event(event);

  run::Json summary = earlier.summary();
  if (summary.is_null()) {
    summary = run::Json::parse(run::summary_json({.command = "logs", .figures = scorer.summary()}));
    summary.update(earlier.plan());
  }
  run::write_file(into / run::kSummary, run::text_of(summary), run::Writing::kReplace);
}

}  // namespace earshot::watch
