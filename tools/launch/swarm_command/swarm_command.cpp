#include "tools/launch/swarm_command/swarm_command.h"

#include <fmt/core.h>

#include <optional>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/lab/scenario/command_flags.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/launch/hosts/addresses.h"
#include "tools/launch/hosts/compose.h"
#include "tools/launch/hosts/slurm.h"
#include "tools/launch/swarm/launcher.h"
#include "tools/launch/swarm/local_host.h"
#include "tools/launch/swarm/scratch_folder.h"
#include "tools/launch/swarm/tell.h"
#include "tools/launch/swarm_command/outlets.h"

namespace earshot::swarm {
namespace {

using Text = std::string_view;

struct Request {
  scenario::ScenarioOptions scenario;
  std::string on = "local";
  hosts::HostOptions hosts;
  bool is_public = false;
};

void declare_hosts(flags::Command& command, Request& request) {
  hosts::HostOptions& hosts = request.hosts;
  // Setters run in the order of their declaration, so --on is known to the others.
  const auto only_on = [&request](std::string flag, Text places,
                                  flags::Setter set) -> flags::Setter {
    return [&request, flag = std::move(flag), places, set = std::move(set)](Text text) {
      if (places.find(request.on) == Text::npos) {
        throw InputError(fmt::format("--{} is for --on {}", flag, places));
      }
      set(text);
    };
  };
  const auto flag = [&](const std::string& name, Text places, Text value_name, Text help,
                        Text default_text, flags::Setter set) {
    command.flag(name, value_name, help, default_text, only_on(name, places, std::move(set)));
  };
  const auto srun_option = [&hosts](std::string prefix) {
    return [&hosts, prefix = std::move(prefix)](Text text) {
      hosts.slurm_options.push_back(prefix + std::string(text));
    };
  };

  command.heading("Hosts");
  command.flag(
      "on", "NAME", "Where the daemons run: local, compose or slurm", request.on, [&](Text text) {
        if (text != "local" && text != "compose" && text != "slurm") {
          throw InputError(fmt::format("--on: expected local, compose or slurm, got \"{}\"", text));
        }
        request.on = text;
      });
  flag("hosts", "compose or slurm", "N", "Containers or nodes (1 to 1,000)",
       "those of the Slurm allocation, or 2", [&](Text text) {
         hosts.count = parse_integer_flag("--hosts", text, 1, hosts::RemoteHosts::kMaxHosts);
       });
  flag("interface", "compose or slurm", "NAME",
       "Peers listen on this interface, or in a network such as 10.1.0.0/16",
       "one that all hosts share", [&](Text text) {
         hosts::check_interface_flag(text);
         hosts.interface = text;
       });
  command.toggle("no-key", "On compose and slurm, too, encrypt nothing", request.is_public);
  flag("image", "compose", "NAME", "The containers' image", "one made from these programs",
       flags::store(hosts.image));
  flag("slurm-partition", "slurm", "NAME", "For srun's --partition", "",
       srun_option("--partition="));
  flag("slurm-account", "slurm", "NAME", "For srun's --account", "", srun_option("--account="));
  command.repeatable(
      "slurm-option", "OPTION",
      "Any other option of srun, as in --slurm-option=--qos=debug. Repeatable",
      only_on("slurm-option", "slurm", [&](Text text) {
        if (!text.starts_with('-')) {
          throw InputError(fmt::format(
              "--slurm-option: expected one word such as --qos=debug, got \"{}\"", text));
        }
        hosts.slurm_options.emplace_back(text);
      }));
  flag("slurm-earshot", "slurm", "PATH", "Where the nodes have earshot", "where it is here",
       flags::store(hosts.slurm_program));
  flag("launcher-port", "slurm", "N", "The TCP port that the nodes connect back to", "a free one",
       [&](Text text) {
         hosts.launcher_port =
             static_cast<std::uint16_t>(parse_integer_flag("--launcher-port", text, 1, UINT16_MAX));
       });
}

std::size_t default_hosts(Text on) {
  constexpr std::size_t kFewest = 2;
  const auto nodes = on == "slurm" ? hosts::nodes_of_allocation() : std::nullopt;
  return std::min(nodes.value_or(kFewest), hosts::RemoteHosts::kMaxHosts);
}

std::optional<Request> parse_request(const flags::Args& args, Outlets& outlets) {
  Request request;
  flags::Command command(
      "earshot swarm",
      "Starts real earshotd processes on this machine, in containers or on a Slurm cluster, shows "
      "their bandwidth and consistency each second, and ends with a summary. Ctrl-C ends it "
      "early.");
  command.heading("Run");
  outlets.declare_flags(command);
  command.config_file();
  declare_hosts(command, request);
  scenario::declare_flags(command, /*simulator=*/false, [&](auto name, auto text) {
    scenario::set_option(request.scenario, name, text);
  });
  command.example("earshot swarm --peers 100 --seconds 30 --out runs/first --watch 127.0.0.1:8080",
                  "A hundred walking peers, live in the browser");
  command.example("earshot swarm --peers 60 --delay 50 --loss 0.05 --kill 0.3@10",
                  "A poor network, and 30% of the peers killed at second 10");
  command.example("earshot swarm --trace students003.txt --trace-fps 25 --aoi 4",
                  "Replay recorded movement");
  command.example("earshot swarm --on compose --hosts 4 --peers 200", "Four containers");
  command.example(
      "earshot swarm --on slurm --hosts 8 --peers 5000 --world 9000x9000 --slurm-partition lab",
      "Eight nodes of a cluster");
  if (!command.parse(args)) return std::nullopt;
  if (request.hosts.count == 0) request.hosts.count = default_hosts(request.on);
  return request;
}

const run::RunFolder& begin(const scenario::Scenario& scenario, Outlets& outlets) {
  const run::RunFolder& folder = outlets.open("swarm");
  tell(fmt::format("{} peers for {:g} s, --seed {}, logs in {}", scenario.options.peers,
                   scenario.seconds(), scenario.seed(), folder.path().string()));
  return folder;
}

int run_here(const scenario::Scenario& scenario, RunClock& clock, Outlets& outlets) {
  const std::filesystem::path daemon = find_program("earshotd");
  const run::RunFolder& folder = begin(scenario, outlets);
  LocalHost host(daemon, folder,
                 as_one_of(scenario.most_peers_at_once(), scenario.settings().tick()));
  const run::Result result = launch(scenario, folder, clock, host);
  outlets.publish(result);
  return result.figures.seconds > 0 ? 0 : 1;
}

int run_on_hosts(const scenario::Scenario& scenario, const Request& request, RunClock& clock,
                 Outlets& outlets) {
  const auto scheduler = request.on == "compose" ? hosts::use_compose(scenario, request.hosts)
                                                 : hosts::use_slurm(scenario, request.hosts);
  const run::RunFolder& folder = begin(scenario, outlets);
  std::optional<ScratchKey> key;
  if (scenario.options.key_file.empty() && !scenario.options.keys.empty()) {
    tell("a game needs --key-file " + key.emplace(scenario.options.keys).path().string());
  }
  // On an error the streams close before the scheduler cleans up, and hosts take that as their cue.
  hosts::RemoteHosts hosts(folder, clock, /*orders=*/true);
  scheduler->launch(folder, hosts, clock);
  if (!hosts::muster(scenario, request.hosts, *scheduler, hosts, clock)) {
    tell("interrupted before all hosts were there");
    return 1;
  }
  run::Result result = launch(scenario, folder, clock, hosts,
                              {{"on", request.on}, {"hosts", std::to_string(request.hosts.count)}});
  const bool has_hosts = hosts.machines() > 0;
  hosts.dismiss();
  for (std::string& warning : scheduler->warnings()) result.warnings.push_back(std::move(warning));
  outlets.publish(result);
  return has_hosts && result.figures.seconds > 0 ? 0 : 1;
}

}  // namespace

int run_swarm(const flags::Args& args) {
  Outlets outlets;
  const std::optional<Request> request = parse_request(args, outlets);
  if (!request) return 0;
  if (request->is_public && !request->scenario.key_file.empty()) {
    throw InputError("give --key-file or --no-key, not both");
  }
  if (request->scenario.is_plain && request->on != "local")
    throw InputError("--plain is only for --on local, which stays on loopback");
  scenario::Scenario scenario = scenario::plan(request->scenario);
  if (request->on != "local" && !request->is_public && scenario.options.keys.empty()) {
    scenario.options.keys = {keys::fresh_key()};
  }
  if (scenario::spare_the_host(scenario.options.settings, scenario.most_peers_at_once()))
    scenario.notes.emplace_back(scenario::kSparingNote);
  for (const std::string& note : scenario.notes) tell(note);

  // Whatever can refuse the run comes before --force removes an earlier one.
  const bool here = request->on == "local";
  make_room_for(scenario.most_peers_at_once() + (here ? 0 : request->hosts.count), here);
  RunClock clock;
  return here ? run_here(scenario, clock, outlets)
              : run_on_hosts(scenario, *request, clock, outlets);
}

}  // namespace earshot::swarm
