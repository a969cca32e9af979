#include "tools/launch/swarm_command/swarm_command.h"

#include <fmt/core.h>

#include <optional>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "peer/io/key_log_file.h"
#include "tools/lab/sweep/progress.h"
#include "tools/lab/sweep/sweep_flags.h"
#include "tools/launch/swarm/daemon_args.h"
#include "tools/launch/swarm/launcher.h"
#include "tools/launch/swarm/local_host.h"
#include "tools/launch/swarm/scratch_folder.h"
#include "tools/launch/swarm/tell.h"
#include "tools/launch/swarm_command/outlets.h"
#include "tools/launch/swarm_command/placement.h"

namespace earshot::swarm {
namespace {

class SwarmCommand {
 public:
  [[nodiscard]] bool parse(const flags::Args& args) {
    flags::Command command(
        "earshot swarm",
        "Starts real earshotd processes on this machine, in containers, on a Slurm cluster or over "
        "ssh, shows "
        "their bandwidth and consistency each second, and ends with a summary. A list such as "
        "--delay 0,50 "
        "runs every combination in turn, and prints a table. Ctrl-C ends it early.");
    command.heading("Run");
    scenario_.declare_seeds(command);
    outlets_.declare_flags(command);
    command.flag("key-log", "FILE", "Adds the keys of all links to this file, for earshot decode",
                 "", flags::store(key_log_));
    command.config_file();
    placement_.declare_flags(command);
    scenario_.declare_scenario(command, /*simulator=*/false);
    command.example(
        "earshot swarm --peers 100 --seconds 30 --out runs/first --watch 127.0.0.1:8080",
        "A hundred walking peers, live in the browser");
    command.example("earshot swarm --peers 60 --delay 50 --loss 0.05 --kill 0.3@10",
                    "A poor network, and 30% of the peers killed at second 10");
    command.example("earshot swarm --trace students003.txt --trace-fps 25 --aoi 4",
                    "Replay recorded movement");
    command.example("earshot swarm --on compose --hosts 4 --peers 200", "Four containers");
    command.example(
        "earshot swarm --on slurm --hosts 8 --peers 5000 --world 9000x9000 --slurm-partition lab",
        "Eight nodes of a cluster");
    command.example(
        "earshot swarm --on ssh --host node1 --host node2 --experiment uplinks.toml --seeds 3",
        "An experiment on two machines, three times");
    if (!command.parse(args)) return false;
    placement_.complete();
    return true;
  }

  [[nodiscard]] int run() {
    sweep::Sweep sweep = scenario_.sweep();
    if (sweep.runs() > 1) return run_sweep(std::move(sweep));
    const scenario::Scenario scenario = plan(sweep.options_of(0));
    for (const std::string& note : scenario.notes) tell(note);
    RunClock clock;
    const std::optional<run::Result> result = play(scenario, clock, "");
    if (result) outlets_.print(*result);
    return result && result->figures.seconds > 0 && !has_lost_all_hosts_ ? 0 : 1;
  }

 private:
  void check_groups(const scenario::Scenario& scenario) const {
    for (const scenario::PeerGroup& group : scenario.groups()) {
      const auto& [daemon, line] = group.daemon;
      const bool is_read_here = placement_.is_local() || placement_.on == "compose";
      if (!daemon.empty() && is_read_here && !is_executable(daemon))
        text::fail_at(scenario.options.experiment.file, line,
                      fmt::format("earshotd: {} is not a program", daemon));
      if (!placement_.is_local()) require_ports_for(group.nat, scenario.faults());
    }
  }

  // Whatever can refuse the run comes before --force removes an earlier one.
  [[nodiscard]] scenario::Scenario plan(const scenario::ScenarioOptions& options) const {
    const bool here = placement_.is_local();
    if (placement_.is_public && !options.key_file.empty())
      throw InputError("give --key-file or --no-key, not both");
    if (options.is_plain && !here)
      throw InputError("--plain is only for --on local, which stays on loopback");
    scenario::Scenario scenario = scenario::plan(options);
    check_groups(scenario);
    if (!here && !placement_.is_public && scenario.options.keys.empty())
      scenario.options.keys = {keys::fresh_key()};
    if (scenario::spare_the_host(scenario.options.settings, scenario.most_peers_at_once()))
      scenario.notes.emplace_back(scenario::kSparingNote);
    make_room_for(scenario.most_peers_at_once() + (here ? 0 : placement_.hosts.count), here);
    return scenario;
  }

  const run::RunFolder& begin(const scenario::Scenario& scenario,
                              const std::string& name_in_sweep) {
    if (!key_log_.empty()) const io::KeyLogFile begun(key_log_);
    const run::RunFolder& folder = outlets_.open("swarm", name_in_sweep);
    tell(fmt::format("{} peers for {:g} s, --seed {}, logs in {}", scenario.options.peers,
                     scenario.seconds(), scenario.seed(), folder.path().string()));
    return folder;
  }

  /// Nothing if it is interrupted before any peer has started.
  [[nodiscard]] std::optional<run::Result> play(const scenario::Scenario& scenario, RunClock& clock,
                                                const std::string& name_in_sweep) {
    LaunchOptions options{.log_limit = outlets_.log_limit(), .key_log = key_log_};
    if (placement_.is_local()) {
      const std::filesystem::path daemon = find_program("earshotd");
      const run::RunFolder& folder = begin(scenario, name_in_sweep);
      LocalHost host(daemon, folder,
                     as_one_of(scenario.most_peers_at_once(), scenario.settings().tick()));
      run::Result result = launch(scenario, folder, clock, host, options);
      folder.write_summary(result);
      return result;
    }
    const auto scheduler = placement_.make_scheduler(scenario);
    const run::RunFolder& folder = begin(scenario, name_in_sweep);
    std::optional<ScratchKey> key;
    if (scenario.options.key_file.empty() && !scenario.options.keys.empty())
      tell("a game needs --key-file " + key.emplace(scenario.options.keys).path().string());
    // On an error the streams close before the scheduler cleans up, and hosts take that as their
    // cue.
    hosts::RemoteHosts hosts(folder, clock, /*orders=*/true);
    if (!key_log_.empty()) hosts.take_keys(key_log_);
    scheduler->launch(folder, hosts, clock);
    if (!hosts::muster(scenario, placement_.hosts, *scheduler, hosts, clock)) {
      tell("interrupted before all hosts were there");
      return std::nullopt;
    }
    options.more_settings = {{"on", placement_.on},
                             {"hosts", std::to_string(placement_.hosts.count)}};
    run::Result result = launch(scenario, folder, clock, hosts, options);
    has_lost_all_hosts_ = hosts.machines() == 0;
    hosts.dismiss();
    for (std::string& warning : scheduler->warnings())
      result.warnings.push_back(std::move(warning));
    folder.write_summary(result);
    return result;
  }

  // One at a time, since real runs would disturb each other.
  [[nodiscard]] int run_sweep(sweep::Sweep sweep) {
    sweep::try_each_case(
        sweep, [&](const scenario::ScenarioOptions& options) { return plan(options).notes; });
    RunClock clock;
    const sweep::SweepFolder& root = outlets_.open_sweep(sweep);
    sweep::Outcome outcome{.sweep = std::move(sweep), .runs = {}};
    outcome.runs.resize(outcome.sweep.runs());
    root.write_csv(outcome);
    for (std::size_t run = 0; run < outcome.runs.size() && clock.interrupts() == 0; ++run) {
      tell(fmt::format("run {} of {}", run + 1, outcome.runs.size()));
      const auto result =
          play(plan(outcome.sweep.options_of(run)), clock, outcome.sweep.folder_of(run));
      if (!result || result->interrupted) break;
      tell(sweep::describe_run(outcome.sweep, run, *result));
      outcome.runs[run] = result->figures;
      root.write_csv(outcome);
    }
    if (!outcome.complete()) tell("interrupted: the figures are those of the runs that finished");
    tell(root.describe());
    fmt::print("{}", sweep::sweep_table(outcome));
    return outcome.complete() ? 0 : 1;
  }

  sweep::SweepFlags scenario_;
  Placement placement_;
  Outlets outlets_;
  std::string key_log_;
  bool has_lost_all_hosts_ = false;
};

}  // namespace

int run_swarm(const flags::Args& args) {
  SwarmCommand command;
  return command.parse(args) ? command.run() : 0;
}

}  // namespace earshot::swarm
