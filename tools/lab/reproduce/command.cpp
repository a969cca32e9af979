#include "tools/lab/reproduce/command.h"

#include <fmt/core.h>

#include "tools/lab/reproduce/experiment.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/lab/sweep/runner.h"

namespace earshot::reproduce {
namespace {

int run_experiment(const Experiment& experiment, const flags::Args& args) {
  const std::string name = fmt::format("earshot reproduce {}", experiment.name);
  std::string seconds = fmt::format("{}", experiment.seconds);
  std::string first_seed = "1";
  std::size_t seeds = experiment.seeds;
  std::string peers;
  sweep::RunOptions options;

  flags::Command command(
      name, fmt::format("{}. Prints a Markdown table of the simulator's figures beside the "
                        "published ones.",
                        experiment.summary));
  command.flag("seconds", "S", "Length of each run", seconds, flags::store(seconds));
  command.flag("seeds", "N", "Seeds to run each case with", std::to_string(seeds),
               [&](std::string_view text) { seeds = sweep::parse_seed_count(text); });
  command.flag("seed", "N", "The first seed", first_seed, flags::store(first_seed));
  command.flag("peers", "N,N,...", "Run every mode at these numbers of peers", "the paper's",
               flags::store(peers), Repeats::kListsJoin);
  sweep::declare_run_flags(command, options);
  command.example(name + " > table.md", "The whole table");
  command.example(name + " --seconds 10 --seeds 1", "A first look");
  command.example(name + " --peers 100,200,400 --out curves", "Curves, in curves/sweep.csv");
  if (!command.parse(args)) return 0;

  sweep::Sweep sweep = sweep::with_seeds(experiment.cases(peers), first_seed, seeds);
  for (sweep::Case& one : sweep.cases) scenario::set_option(one.options, "seconds", seconds);
  const sweep::Outcome outcome = sweep::run_sweep(std::move(sweep), options);
  fmt::print("{}", experiment.report(outcome));
  return outcome.complete() ? 0 : 1;
}

}  // namespace

int run_reproduce(const flags::Args& args) {
  flags::Command command("earshot reproduce", "Repeats a paper's evaluation in the simulator.");
  for (const Experiment& experiment : {vorocast(), hybrid(), gossip(), grouping()}) {
    command.subcommand(
        std::string(experiment.name), experiment.summary,
        [experiment](const flags::Args& rest) { return run_experiment(experiment, rest); });
  }
  command.example("earshot reproduce vorocast --seconds 10 --seeds 1", "A first look");
  return command.dispatch(args);
}

}  // namespace earshot::reproduce
