#include "tools/lab/sim_command/sim_command.h"

#include <fmt/core.h>

#include <optional>

#include "tools/lab/sweep/runner.h"
#include "tools/lab/sweep/sweep_flags.h"

namespace earshot {
namespace {

struct Request {
  sweep::SweepFlags scenario;
  sweep::RunOptions run;
};

std::optional<Request> parse_request(const flags::Args& args) {
  Request request;
  flags::Command command(
      "earshot sim",
      "Runs the daemon's own core for many peers in one process, on virtual time, and ends with a "
      "summary. The same seed gives the same result. A list such as --peers 100,200,500 runs every "
      "combination, on all cores, and prints a table. Ctrl-C ends it early.");
  command.heading("Run");
  request.scenario.declare_seeds(command);
  sweep::declare_run_flags(command, request.run);
  command.config_file();
  request.scenario.declare_scenario(command, /*simulator=*/true);
  command.example("earshot sim --peers 500 --seconds 100 --delay 100 --out runs/crowd",
                  "The VoroCast paper's crowd");
  command.example("earshot sim --peers 100,200,500 --cast direct,vorocast --seeds 3",
                  "Six cases with three seeds each");
  command.example("earshot sim --loss 0.05 --loss-burst 4 --kill 0.3@10 --seed 7",
                  "Bursts of loss and a mass failure, the same every time");
  command.example("earshot sim --trace students003.txt --trace-fps 25", "Replay recorded movement");
  return command.parse(args) ? std::optional(request) : std::nullopt;
}

}  // namespace

int run_sim(const flags::Args& args) {
  const std::optional<Request> request = parse_request(args);
  if (!request) return 0;
  sweep::Sweep sweep = request->scenario.sweep();
  if (sweep.runs() > 1) {
    const sweep::Outcome outcome = sweep::run_sweep(std::move(sweep), request->run);
    fmt::print("{}", sweep::sweep_table(outcome));
    return outcome.complete() ? 0 : 1;
  }
  const run::Result result = sweep::run_alone(sweep.options_of(0), request->run);
  fmt::print("{}", run::summary_text(result));
  if (!request->run.out.empty()) fmt::print("Logs and summary.json are in {}\n", request->run.out);
  return result.figures.seconds > 0 ? 0 : 1;
}

}  // namespace earshot
