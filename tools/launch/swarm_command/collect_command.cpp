#include "tools/launch/swarm_command/collect_command.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/numbers.h"
#include "tools/lab/scenario/command_flags.h"
#include "tools/lab/scenario/options.h"
#include "tools/launch/hosts/crews.h"
#include "tools/launch/hosts/remote_hosts.h"
#include "tools/launch/hosts/token.h"
#include "tools/launch/swarm/fleet.h"
#include "tools/launch/swarm/process.h"
#include "tools/launch/swarm/tell.h"
#include "tools/launch/swarm_command/outlets.h"
#include "tools/maps/bake/bake.h"

namespace earshot::swarm {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPollPeriod = 25ms;

// Hosts that were stopped together with us may still be sending their peers' goodbyes.
constexpr Duration kLastWordsPatience = 3s;

void take_world(Settings& settings, const host::Hello& first, run::Result& plan) {
  for (const host::Setting& setting : first.settings()) {
    if (setting.name() == "aoi-shape") set_setting(settings, setting.name(), setting.value());
  }
  if (first.map_identity() == settings.map_identity) return;
  tell("warning: " + plan.warnings.emplace_back("the hosts' --map is not the collector's, so "
                                                "consistency is judged against the wrong walls"));
}

void check_shape(const Settings& scored, run::Result& result) {
  const auto shape =
      std::ranges::find(result.settings, "aoi-shape", &SettingTexts::value_type::first);
  if (shape == result.settings.end() ||
      (shape->second == "square") == (scored.aoi_shape == AoiShape::kSquare))
    return;
  result.warnings.emplace_back(
      "the first host did not know the world's --aoi-shape, so the live figures were judged by "
      "another; earshot score --force judges the logs by the right one");
}

std::optional<run::Result> collect(const run::RunFolder& folder, RunClock& clock,
                                   hosts::RemoteHosts& hosts, std::optional<Duration> length,
                                   Settings settings, std::optional<std::uint64_t> log_limit) {
  while (!hosts.first_hello()) {
    hosts.wait(kPollPeriod);
    hosts.greet();
    clock.sleep_until(clock.now());
    if (clock.interrupts() > 0) return std::nullopt;
  }
  run::Result result{.command = "collect"};
  take_world(settings, *hosts.first_hello(), result);
  Scoreboard scoreboard(folder, result, settings);
  Fleet fleet(folder, clock, hosts, scoreboard, log_limit);
  const Time zero = clock.now();
  const Time end = zero + length.value_or(from_seconds(scenario::kMaxSeconds));
  scoreboard.set_window(zero, end);
  result.timings.emplace_back("second_zero", to_seconds(zero.time_since_epoch()));
  scoreboard.advance(zero);  // Joins from before are not timed: others' logs of then may be gone.

  std::size_t recorded = 0;
  const auto work = [&] {
    clock.sleep_until(clock.now() + kPollPeriod);
    fleet.poll();
    if (std::exchange(recorded, hosts.comings_and_goings()) == hosts.comings_and_goings()) return;
    run::Result plan = result;
    hosts.report(plan);
    hosts::sum_up_crews(plan);
    scoreboard.update_plan(plan);
  };
  while (clock.interrupts() == 0 && clock.now() < end) {
    work();
    fleet.sample_memory();
  }
  const Time stopped = std::min(clock.now(), end);
  scoreboard.set_window(zero, stopped);
  while (fleet.running() > 0 && clock.now() < stopped + kLastWordsPatience) work();
  hosts.give_up_silent_since(clock.now() - hosts::HostLink::kSilence);
  work();
  scoreboard.conclude(result);
  fleet.report(result);
  hosts::sum_up_crews(result);
  check_shape(settings, result);
  return result;
}

}  // namespace

int run_collect(const flags::Args& args) {
  Outlets outlets;
  io::HostPort where{"127.0.0.1", 7100};
  std::optional<Duration> length;
  flags::Command command(
      "earshot collect",
      "Merges the streams of hosts that run their own peers (earshot host --peers N) into a run's "
      "folder, and scores it as a swarm. Hosts may come and go. SIGINT, SIGTERM or SIGHUP ends it "
      "with a "
      "summary, and the peers go on.");
  command.flag("listen", "HOST:PORT", "The TCP address for the hosts' --launcher", where.text(),
               [&](std::string_view text) { where = io::parse_host_port("--listen", text); });
  command.flag("seconds", "S", "End this long after the first host came", "1,000,000",
               [&](std::string_view text) {
                 length =
                     from_seconds(parse_number_flag("--seconds", text, 1, scenario::kMaxSeconds));
               });
  std::string token;
  hosts::declare_token(command, token);
  Settings settings;
  std::string encoding;
  outlets.declare_flags(command);
  command.config_file();
  command.heading("The map as the hosts have it, for scoring and for the viewer");
  command.settings(settings, {"map", "map-layers", "map-objects", "map-skip"});
  scenario::declare_encoding(command, encoding);
  command.example(
      "earshot collect --listen 0.0.0.0:7100 --token-file hosts.token --watch 127.0.0.1:8080",
      "Take the hosts that have this token, and show the world live");
  if (!command.parse(args)) return 0;

  for (const std::string& note : bake::load_map(settings, encoding)) tell(note);
  make_room_for(0, /*are_children=*/false);
  hosts::require_token_for("--listen", where, token);
  hosts::TcpListener listener("--listen", where);
  RunClock clock;
  const run::RunFolder& folder = outlets.open("collect");
  tell(fmt::format("waiting for hosts at {}, logs in {}", listener.local().text(),
                   folder.path().string()));
  hosts::RemoteHosts hosts(folder, clock, /*orders=*/false);
  hosts.listen(std::move(listener), token);
  const std::optional<run::Result> result =
      collect(folder, clock, hosts, length, settings, outlets.log_limit());
  if (!result) throw std::runtime_error("no host came");
  folder.write_summary(*result);
  outlets.print(*result);
  return 0;
}

}  // namespace earshot::swarm
