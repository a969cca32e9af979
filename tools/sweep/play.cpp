#include "tools/sweep/play.h"

#include <chrono>

#include "proto/log.pb.h"
#include "tools/scenario/option_table.h"

namespace earshot::sweep {
namespace {

void add_logging(sim::Observer& observer, const run::RunFolder& folder, std::size_t logged_views) {
  observer.on_line = [&folder, logged_views](std::size_t peer, const log::Line& line) {
    if (peer < logged_views) {
      folder.append_line(peer, line);
      return;
    }
    log::Line lean = line;
    lean.clear_view();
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
                 const run::RunFolder* folder, std::size_t logged_views) {
  if (folder != nullptr) add_logging(observer, *folder, logged_views);
  const auto started = std::chrono::steady_clock::now();
  run::Result result = sim::simulate(scenario, observer);
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;

  result.settings = scenario::option_texts(scenario.options, /*simulator=*/true);
  result.timings.emplace_back("wall_seconds", spent.count());
  if (folder != nullptr) folder->write_summary(result);
  return result;
}

}  // namespace earshot::sweep
