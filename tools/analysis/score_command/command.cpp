#include "tools/analysis/score_command/command.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/run/rescore.h"
#include "tools/launch/swarm/process.h"

namespace earshot::score {
namespace {

void check_folder(const std::string& folder) {
  if (run::holds_a_run(folder)) return;
  const auto runs = run::runs_inside(folder);
  throw InputError(runs.empty()
                       ? fmt::format("{} is not a run's folder; give the --out of earshot swarm, "
                                     "collect, host or sim",
                                     folder)
                       : fmt::format("{} holds {} runs; name one, such as {}", folder, runs.size(),
                                     runs.back().string()));
}

}  // namespace

int run_score(const flags::Args& args) {
  std::string folder;
  bool force = false;
  flags::Command command(
      "earshot score",
      "Makes a run's summary again from its logs, and prints it. A run that left none, such as one "
      "whose launcher died, gets it as summary.json.");
  command.positional("DIR", "The run's folder", flags::store(folder));
  command.toggle("force", "Replace the summary.json that is there", force);
  command.example("earshot score runs/first");
  if (!command.parse(args)) return 0;

  check_folder(folder);
  const auto on_warning = run::warn_on_stderr();
  const run::RunReader earlier(folder, on_warning);
  if (earlier.state() == "live") {
    throw std::runtime_error(
        fmt::format("{} is still running, and will write its own summary", folder));
  }
  if (run::member_of(earlier.plan(), "command") == "swarm" && !earlier.second_zero()) {
    throw std::runtime_error(
        fmt::format("{} ended before its peers had joined, so nothing was measured; earshot report "
                    "shows their traffic",
                    folder));
  }
  swarm::make_room_for(0, /*are_children=*/false);
  const run::Rescored rescored = run::rescore(earlier, run::open_map_of(earlier).get(), on_warning);
  const bool writes = force || earlier.summary().is_null();
  if (writes) run::replace_summary(folder, run::text_of(rescored.summary, 2) + '\n');
  const std::string path = std::filesystem::path(folder) / run::kSummary;
  fmt::print("{}", run::summary_text(rescored.result));
  std::fflush(stdout);
  fmt::print(stderr, "{} {}\n", path,
             writes ? "is written" : "stays as it was; --force replaces it");
  return 0;
}

}  // namespace earshot::score
