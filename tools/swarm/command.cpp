#include "tools/swarm/command.h"

#include <fmt/core.h>

#include <csignal>
#include <optional>

#include "common/base/errors.h"
#include "tools/scenario/command_flags.h"
#include "tools/scenario/option_table.h"
#include "tools/swarm/launcher.h"
#include "tools/swarm/local_host.h"
#include "tools/swarm/process.h"
#include "tools/swarm/tell.h"

namespace earshot::swarm {
namespace {

struct Request {
  scenario::ScenarioOptions scenario;
  std::string out;
  bool force = false;
};

std::optional<Request> parse_request(const flags::Args& args) {
  Request request;
  flags::Command command(
      "earshot swarm",
      "Starts real earshotd processes that talk UDP on this machine's loopback, shows their "
      "bandwidth and consistency each second, and ends with a summary. Ctrl-C ends it early.");
  command.heading("Run");
  command.flag("out", "DIR", "The folder for the logs and summary.json", "a new one under runs/",
               flags::store(request.out));
  command.toggle("force", "Replace the run that --out already holds", request.force);
  command.flag("on", "NAME", "Where the daemons run: local", "local", [](std::string_view text) {
    if (text != "local") throw InputError(fmt::format("--on: expected local, got \"{}\"", text));
  });
  command.config_file();
  scenario::declare_flags(command, /*simulator=*/false, [&](auto name, auto text) {
    scenario::set_option(request.scenario, name, text);
  });
  command.example("earshot swarm --peers 100 --seconds 30 --out runs/first",
                  "A hundred walking peers");
  command.example("earshot swarm --peers 60 --delay 50 --loss 0.05 --kill 0.3@10",
                  "A poor network, and 30% of the peers killed at second 10");
  command.example("earshot swarm --trace students003.txt --trace-fps 25 --aoi 4",
                  "Replay recorded movement");
  return command.parse(args) ? std::optional(request) : std::nullopt;
}

}  // namespace

int run_swarm(const flags::Args& args) {
  const std::optional<Request> request = parse_request(args);
  if (!request) return 0;
  const scenario::Scenario scenario = scenario::plan(request->scenario);
  for (const std::string& note : scenario.notes) tell(note);

  // Whatever can refuse the run comes before --force removes an earlier one.
  const std::filesystem::path daemon = find_program("earshotd");
  make_room_for(scenario.most_peers_at_once());
  const run::RunFolder folder(request->out, request->force, "swarm");
  tell(fmt::format("{} peers for {:g} s, --seed {}, logs in {}", scenario.options.peers,
                   scenario.seconds(), scenario.seed(), folder.path().string()));

  // Ctrl-C also ends a `tee` that we write to, and the summary must still reach its file.
  std::signal(SIGPIPE, SIG_IGN);
  RunClock clock;
  LocalHost host(daemon, folder);
  const run::Result result = launch(scenario, folder, clock, host);
  folder.write_summary(result);
  fmt::print("{}Logs and summary.json are in {}\n", run::summary_text(result),
             folder.path().string());
  return result.figures.seconds > 0 ? 0 : 1;
}

}  // namespace earshot::swarm
