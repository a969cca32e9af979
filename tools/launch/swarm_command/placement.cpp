#include "tools/launch/swarm_command/placement.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/launch/hosts/addresses.h"
#include "tools/launch/hosts/compose.h"
#include "tools/launch/hosts/slurm.h"
#include "tools/launch/hosts/ssh.h"

namespace earshot::swarm {
namespace {

using Text = std::string_view;

std::string one_option(Text flag, Text text, Text example) {
  if (!text.starts_with('-'))
    throw InputError(
        fmt::format("{}: expected one word such as {}, got \"{}\"", flag, example, text));
  return std::string(text);
}

}  // namespace

void Placement::declare_flags(flags::Command& command) {
  // Setters run in the order of their declaration, so --on is known to the others.
  const auto only_on = [this](std::string flag, Text places, flags::Setter set) -> flags::Setter {
    return [this, flag = std::move(flag), places, set = std::move(set)](Text text) {
      if (places.find(on) == Text::npos) {
        throw InputError(fmt::format("--{} is for --on {}", flag, places));
      }
      set(text);
    };
  };
  const auto flag = [&](const std::string& name, Text places, Text value_name, Text help,
                        Text default_text, flags::Setter set) {
    command.flag(name, value_name, help, default_text, only_on(name, places, std::move(set)));
  };
  const auto srun_option = [this](std::string prefix) {
    return [this, prefix = std::move(prefix)](Text text) {
      hosts.slurm_options.push_back(prefix + std::string(text));
    };
  };

  command.heading("Hosts");
  command.flag(
      "on", "NAME", "Where the daemons run: local, compose, slurm or ssh", on, [&](Text text) {
        if (text != "local" && text != "compose" && text != "slurm" && text != "ssh") {
          throw InputError(
              fmt::format("--on: expected local, compose, slurm or ssh, got \"{}\"", text));
        }
        on = text;
      });
  flag("hosts", "compose or slurm", "N", "Containers or nodes (1 to 1,000)",
       "those of the Slurm allocation, or 2", [&](Text text) {
         hosts.count = parse_integer_flag("--hosts", text, 1, hosts::RemoteHosts::kMaxHosts);
       });
  flag("interface", "compose, slurm or ssh", "NAME",
       "Peers listen on this interface, or in a network such as 10.1.0.0/16",
       "one that all hosts share", [&](Text text) {
         hosts::check_interface_flag(text);
         hosts.interface = text;
       });
  command.toggle("no-key", "On hosts, too, let in whoever comes", is_public);
  flag("image", "compose", "NAME", "The containers' image", "one made from these programs",
       flags::store(hosts.image));
  flag("slurm-partition", "slurm", "NAME", "For srun's --partition", "",
       srun_option("--partition="));
  flag("slurm-account", "slurm", "NAME", "For srun's --account", "", srun_option("--account="));
  command.repeatable(
      "slurm-option", "OPTION",
      "Any other option of srun, as in --slurm-option=--qos=debug. Repeatable",
      only_on("slurm-option", "slurm", [&](Text text) {
        hosts.slurm_options.push_back(one_option("--slurm-option", text, "--qos=debug"));
      }));
  flag("slurm-earshot", "slurm", "PATH", "Where the nodes have earshot", "where it is here",
       flags::store(hosts.remote_program));
  flag("launcher-port", "slurm", "N", "The TCP port that the nodes connect back to", "a free one",
       [&](Text text) {
         hosts.launcher_port =
             static_cast<std::uint16_t>(parse_integer_flag("--launcher-port", text, 1, UINT16_MAX));
       });
  command.repeatable(
      "host", "NAME", "A machine, as ssh takes it. Repeatable",
      only_on("host", "ssh", [&](Text text) {
        if (text.empty() || text.starts_with('-') || text.find_first_of(", ") != Text::npos)
          throw InputError(
              fmt::format("--host: expected one name such as me@node1, got \"{}\"", text));
        hosts.ssh_hosts.emplace_back(text);
      }));
  command.repeatable("ssh-option", "OPTION",
                     "Any option of ssh, as in --ssh-option=-Flab.conf. Repeatable",
                     only_on("ssh-option", "ssh", [&](Text text) {
                       hosts.ssh_options.push_back(one_option("--ssh-option", text, "-oPort=2222"));
                     }));
  flag("ssh-earshot", "ssh", "PATH", "Where the machines have earshot", "on their PATH",
       flags::store(hosts.remote_program));
}

void Placement::complete() {
  constexpr std::size_t kFewest = 2;
  constexpr std::size_t kMost = hosts::RemoteHosts::kMaxHosts;
  if (on == "ssh") {
    hosts.count = hosts.ssh_hosts.size();
    if (hosts.count == 0 || hosts.count > kMost)
      throw InputError(
          fmt::format("--on ssh needs a --host NAME for each machine, up to {}", kMost));
  } else if (hosts.count == 0) {
    const auto nodes = on == "slurm" ? hosts::nodes_of_allocation() : std::nullopt;
    hosts.count = std::min(nodes.value_or(kFewest), kMost);
  }
}

std::unique_ptr<hosts::Scheduler> Placement::make_scheduler(
    const scenario::Scenario& scenario) const {
  if (on == "ssh") return hosts::use_ssh(hosts);
  return on == "compose" ? hosts::use_compose(scenario, hosts) : hosts::use_slurm(scenario, hosts);
}

}  // namespace earshot::swarm
