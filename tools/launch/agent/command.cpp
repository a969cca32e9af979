#include "tools/launch/agent/command.h"

#include <fmt/core.h>

#include <csignal>
#include <cstdlib>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/keys/keys.h"
#include "common/network/line_flags.h"
#include "tools/lab/scenario/command_flags.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/lab/scenario/options.h"
#include "tools/lab/scenario/scenario.h"
#include "tools/launch/agent/agent.h"
#include "tools/launch/hosts/token.h"
#include "tools/launch/swarm/daemon_args.h"
#include "tools/launch/swarm/process.h"
#include "tools/launch/swarm/run_clock.h"
#include "tools/launch/swarm/tell.h"
#include "tools/maps/bake/bake.h"

namespace earshot::agent {
namespace {

using Text = std::string_view;

constexpr std::int64_t kMaxPeers = 20'000;

std::optional<io::HostPort> parse_launcher(Text text) {
  if (text == "-") return std::nullopt;
  // The address of srun's machine, as this node saw it. Its name may stand for loopback.
  const char* srun = std::getenv("SLURM_LAUNCH_NODE_IPADDR");
  if (text.starts_with(':') && srun != nullptr) {
    return io::HostPort{srun, static_cast<std::uint16_t>(
                                  parse_integer_flag("--launcher", text.substr(1), 1, UINT16_MAX))};
  }
  return io::parse_host_port("--launcher", text);
}

void declare_faults(flags::Command& command, AgentOptions& options) {
  command.heading(
      "Faults: delay and loss hit what arrives, and seconds count from when this host's peers have "
      "joined");
  for (const scenario::OptionSpec& spec : scenario::option_table()) {
    const bool is_for_matrix = spec.name == "separator" || spec.name == "decimal";
    if ((spec.heading != "Faults" && !is_for_matrix) || spec.simulator_only) continue;
    const auto set = [&options, &spec](Text text) {
      scenario::set_option(options.faults, spec.name, text);
      if (network::find_line_flag(spec.name) != nullptr)
        options.crew.daemon_flags.push_back(fmt::format("--{}={}", spec.name, text));
    };
    command.flag(spec.name, spec.value_name, spec.help, "", set, spec.repeats);
  }
  command.flag(
      "nat", "NAME",
      "Each is behind an emulated home router, unless it starts the world: none, lenient or strict",
      "none", [&](Text text) { options.crew.nat = network::parse_nat("--nat", text); });
}

void declare_crew(flags::Command& command, AgentOptions& options) {
  CrewOptions& crew = options.crew;
  command.heading("Peers of its own");
  command.flag("peers", "N", "How many daemons to start (1 to 20,000)", "",
               [&](Text text) { crew.peers = parse_integer_flag("--peers", text, 1, kMaxPeers); });
  command.repeatable(
      "join", "HOST:PORT", "A live peer, for the first daemon. Without it, that starts a world",
      [&](Text text) { crew.join.push_back(io::parse_host_port("--join", text).text()); });
  command.flag("world-server", "HOST:PORT", "Where the peers' objects come from", "",
               [&](Text text) {
                 crew.daemon_flags.push_back("--world-server=" +
                                             io::parse_host_port("--world-server", text).text());
               });
  command.flag("key-file", "FILE", "The world's key. SIGHUP is passed on to the peers", "",
               [&](Text text) {
                 options.has_key_file = !keys::read_file(text).empty();
                 crew.daemon_flags.push_back(fmt::format("--key-file={}", text));
               });
  command.flag("interface", "NAME",
               "The peers listen on this interface, or in a network such as 10.1.0.0/16",
               options.interface, [&](Text text) {
                 hosts::check_interface_flag(text);
                 options.interface = text;
               });
  command.flag("port", "N", "The first peer's UDP port; the others take those after it",
               "free ones", [&](Text text) {
                 crew.first_port =
                     static_cast<std::uint16_t>(parse_integer_flag("--port", text, 1, UINT16_MAX));
               });
  command.flag("seed", "N", "Places the hotspots of --walk hotspots, so give all hosts the same",
               "1", [&](Text text) {
                 crew.daemon_flags.push_back(
                     fmt::format("--seed={}", parse_integer_flag("--seed", text, 0, INT64_MAX)));
               });
  command.flag("out", "DIR", "Keep the peers' logs in this folder", "", flags::store(options.out));
  command.toggle("force", "Replace the logs that --out already holds", options.force);
  command.config_file();
  command.toggle("log-links", "The logs also have the bytes on each link", [&](Text text) {
    if (text == "true") crew.daemon_flags.emplace_back("--log-links");
  });
  declare_faults(command, options);
  command.settings(options.settings, [&](Text name, Text text) {
    set_setting(options.settings, name, text);
    crew.daemon_flags.push_back(fmt::format("--{}={}", name, text));
  });
}

void check(const AgentOptions& options) {
  const CrewOptions& crew = options.crew;
  if (crew.peers == 0 && !options.has_launcher) {
    throw InputError("give --peers N, or a --launcher that starts them; see earshot host --help");
  }
  if (options.launcher) hosts::require_token_for("--launcher", *options.launcher, options.token);
  if (crew.first_port + crew.peers - 1 > UINT16_MAX && crew.first_port != 0) {
    throw InputError(
        fmt::format("--port {}: {} peers would pass port 65535", crew.first_port, crew.peers));
  }
  require_one_value_each(options.settings);
}

}  // namespace

int run_host(const flags::Args& args) {
  swarm::hold_hangups();
  AgentOptions options{.crew = {.daemon_flags = {"--walk=waypoint", "--seed=1"}},
                       .interface = "lo"};
  options.settings.walk = WalkKind::kWaypoint;
  flags::Command command(
      "earshot host",
      "Runs many daemons in one container or on one node, and streams their logs to a launcher. "
      "With "
      "--peers it starts them by itself, until SIGINT or SIGTERM. Without, it takes the orders of "
      "earshot swarm, which starts it.");
  command.flag("launcher", "HOST:PORT",
               "Where earshot collect listens; it is tried until it answers. earshot swarm gives - "
               "for standard input and output, or :PORT for the machine that ran srun",
               "", [&](Text text) {
                 options.has_launcher = true;
                 options.launcher = parse_launcher(text);
               });
  hosts::declare_token(command, options.token);
  command.flag("name", "NAME", "What the launcher calls this host", "the machine's name",
               flags::store(options.name));
  declare_crew(command, options);
  std::string encoding;
  scenario::declare_encoding(command, encoding);
  command.example(
      "earshot host --peers 1 --interface eth0 --port 7000 --launcher head:7100 --token-file "
      "hosts.token",
      "An entry peer");
  command.example(
      "earshot host --peers 500 --interface eth0 --join node1:7000 --launcher head:7100 "
      "--token-file hosts.token",
      "Five hundred more, on another machine");
  if (!command.parse(args)) return 0;
  check(options);
  if (scenario::spare_the_host(options.settings, options.crew.peers)) {
    options.crew.daemon_flags.emplace_back("--wake=tick");
    swarm::tell(scenario::kSparingNote);
  }
  for (const std::string& note : bake::load_map(options.settings, encoding)) swarm::tell(note);
  options.settings = complete(options.settings);
  options.faults.dialect.encoding = encoding;
  if (const auto note = scenario::read_latency(options.faults)) swarm::tell(*note);
  options.crew.network = options.faults.faults;
  swarm::require_ports_for(options.crew.nat, options.crew.network);

  swarm::make_room_for(options.crew.peers, /*are_children=*/true);
  std::signal(SIGPIPE, SIG_IGN);
  return run_agent(std::move(options));
}

}  // namespace earshot::agent
