#include "tools/lab/sweep/play.h"

#include <chrono>

#include "proto/log.pb.h"
#include "tools/analysis/run/recorder.h"

namespace earshot::sweep {
namespace {

void add_logging(sim::Observer& observer, const run::RunFolder& folder, run::Recorder& recorder,
                 std::size_t logged_views) {
  observer.on_snapshot = [&](const score::Snapshot& snapshot) { recorder.add_frame(snapshot); };
  observer.on_line = [&, logged_views](std::size_t peer, const log::Line& line) {
    if (line.has_server()) return folder.append_line(peer, line);
    recorder.note_peer(PeerId{line.peer()}, peer);
    if (peer < logged_views) {
      folder.append_line(peer, line);
      return;
    }
    log::Line lean = line;
    lean.clear_view();
    lean.clear_near();
    lean.clear_objects();
    lean.clear_join_samples();
    folder.append_line(peer, lean);
  };
  observer.on_second = [&folder,
                        show = std::move(observer.on_second)](const score::Second& second) {
    folder.append_second(second);
    if (show) show(second);
  };
}

}  // namespace

run::Result play(const scenario::Scenario& scenario, sim::Observer observer,
                 const run::RunFolder* folder, std::size_t logged_views, std::size_t threads) {
  const run::Result plan = run::plan_run("sim", scenario);
  std::optional<run::Recorder> recorder;
  if (folder != nullptr) {
    recorder.emplace(*folder, plan, scenario.settings().map.get());
    for (const run::Event& event : run::planned_events(scenario)) recorder->add_event(event);
    add_logging(observer, *folder, *recorder, logged_views);
  }
  const auto started = std::chrono::steady_clock::now();
  run::Result result = sim::simulate(scenario, observer, threads);
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;

  result.settings = plan.settings;
  result.inputs = plan.inputs;
  result.group_names = plan.group_names;
  result.encrypted = plan.encrypted;
  result.timings.emplace_back("wall_seconds", spent.count());
  if (folder != nullptr) folder->write_summary(result);
  return result;
}

}  // namespace earshot::sweep
