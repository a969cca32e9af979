#include "tools/lab/sweep/runner.h"

#include <fmt/core.h>

#include <filesystem>
#include <optional>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/lab/scenario/scenario.h"
#include "tools/lab/sweep/interrupts.h"
#include "tools/lab/sweep/parallel.h"
#include "tools/lab/sweep/play.h"
#include "tools/lab/sweep/progress.h"
#include "tools/lab/sweep/sweep_folder.h"

namespace earshot::sweep {
namespace {

namespace fs = std::filesystem;

// A longer run shows only some of its seconds, which go by faster than anyone reads.
constexpr double kMostSecondsShown = 120;

// Work grows with the peers, and with how many each of them sees.
double cost_of(const scenario::Scenario& scenario) {
  constexpr double kUpkeepInNeighbours = 20;
  const Settings& settings = scenario.settings();
  const auto peers = static_cast<double>(scenario.most_peers_at_once());
  const double seen_share = std::min(
      3 * settings.max_aoi * settings.max_aoi / (settings.world.x * settings.world.y), 1.0);
  return scenario.seconds() * settings.rate * peers * (kUpkeepInNeighbours + peers * seen_share);
}

std::vector<double> check_cases(const Sweep& sweep) {
  std::vector<double> costs;
  try_each_case(sweep, [&](const scenario::ScenarioOptions& options) {
    scenario::require_simulable(options.experiment);
    const scenario::Scenario scenario = scenario::plan(options);
    costs.insert(costs.end(), sweep.seeds.size(), cost_of(scenario));
    return scenario.notes;
  });
  return costs;
}

std::size_t cores_for(const RunOptions& options) {
  return options.jobs > 0 ? options.jobs : usable_cores();
}

}  // namespace

void declare_run_flags(flags::Command& command, RunOptions& options) {
  command.flag("out", "DIR", "The folder for logs and summaries; without it nothing is written", "",
               [&options](std::string_view text) {
                 if (text.empty()) throw InputError("--out: the folder's name is empty");
                 options.out = text;
               });
  command.toggle("force", "Replace the runs that --out already holds", options.force);
  declare_jobs_flag(command, options.jobs);
  command.flag("log-views", "N",
               "Only the first N peers' logs hold their views, or \"all\". Scores count every peer",
               std::to_string(options.logged_views), [&options](std::string_view text) {
                 options.logged_views = text == "all"
                                            ? scenario::kMaxPeers
                                            : static_cast<std::size_t>(parse_integer_flag(
                                                  "--log-views", text, 0, scenario::kMaxPeers));
               });
}

run::Result run_alone(const scenario::ScenarioOptions& asked, const RunOptions& options) {
  scenario::require_simulable(asked.experiment);
  const scenario::Scenario scenario = scenario::plan(asked);
  for (const std::string& note : scenario.notes) tell(note);
  std::optional<run::RunFolder> folder;
  if (!options.out.empty()) folder.emplace(options.out, options.force, "sim");
  tell(fmt::format("{} peers for {:g} s, --seed {}", scenario.options.peers, scenario.seconds(),
                   scenario.seed()));
  if (folder && scenario.peers.size() > options.logged_views) {
    tell(fmt::format("the logs hold the views of the first {} peers; see --log-views",
                     options.logged_views));
  }

  catch_interrupts();
  Throttle throttle(std::chrono::seconds(1));
  sim::Observer observer;
  observer.on_joining = [&](std::size_t joined, std::size_t wanted) {
    if (throttle.ready()) tell(fmt::format("joining: {} of {}", joined, wanted));
  };
  observer.on_second = [&](const score::Second& second) {
    if (scenario.seconds() <= kMostSecondsShown || throttle.ready()) tell(run::live_line(second));
  };
  observer.should_stop = [] { return interrupted(); };
  return play(scenario, observer, folder ? &*folder : nullptr, options.logged_views,
              cores_for(options));
}

Outcome run_sweep(Sweep sweep, const RunOptions& options) {
  const std::vector<double> costs = check_cases(sweep);
  std::optional<SweepFolder> root;
  if (!options.out.empty()) root.emplace(sweep, options.out, options.force, "sim");
  Outcome outcome{.sweep = std::move(sweep), .runs = {}};
  outcome.runs.resize(costs.size());
  if (root) root->write_csv(outcome);
  const std::size_t jobs = std::min(cores_for(options), costs.size());
  tell(fmt::format("{} runs, {} at a time, from --seed {}", costs.size(), jobs,
                   outcome.sweep.seeds.front()));

  catch_interrupts();
  SweepProgress progress(costs);
  std::mutex outcome_mutex;
  run_in_parallel(costs, jobs, [&](std::size_t run, const std::stop_token& stop) {
    if (interrupted()) return;
    const scenario::Scenario scenario = scenario::plan(outcome.sweep.options_of(run));
    std::optional<run::RunFolder> folder;
    if (root)
      folder.emplace(fs::path(options.out) / outcome.sweep.folder_of(run), options.force, "sim");
    sim::Observer observer;
    observer.on_joining = [&](std::size_t, std::size_t) { progress.advance(run, 0); };
    observer.on_second = [&](const score::Second& second) {
      progress.advance(run, second.number / scenario.seconds());
    };
    observer.should_stop = [&] { return interrupted() || stop.stop_requested(); };
    const run::Result result = play(scenario, observer, folder ? &*folder : nullptr,
                                    options.logged_views, cores_for(options) / jobs);
    if (result.interrupted) return;
    progress.finish(run, describe_run(outcome.sweep, run, result));
    const std::scoped_lock lock(outcome_mutex);
    outcome.runs[run] = result.figures;
    if (root) root->write_csv(outcome);
  });
  if (!outcome.complete()) tell("interrupted: the figures are those of the runs that finished");
  if (root) tell(root->describe());
  return outcome;
}

}  // namespace earshot::sweep
