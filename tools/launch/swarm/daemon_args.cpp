#include "tools/launch/swarm/daemon_args.h"

#include <fmt/core.h>

#include <numeric>

#include "common/base/errors.h"
#include "common/network/line_flags.h"
#include "common/settings/origin.h"
#include "peer/daemon/member/member_address.h"
#include "peer/daemon/member/membership.h"
#include "tools/lab/scenario/option_table.h"

namespace earshot::swarm {
namespace {

static_assert(scenario::kMaxPeers <= run::kServerIndex && run::kServerIndex < member::kMaxMembers);

void add_protection(std::vector<std::string>& args, const scenario::Scenario& scenario) {
  if (scenario.options.is_plain) args.emplace_back("--plain");
  if (!scenario.options.key_file.empty()) args.push_back("--key-file=" + scenario.options.key_file);
}

network::LineSchedule line_of(const scenario::Scenario& scenario,
                              const scenario::PlannedPeer& peer) {
  if (peer.line) return *peer.line;
  const network::Faults& line = scenario.faults();
  const bool is_perfect =
      std::ranges::all_of(network::line_flags(), [&](const network::LineFlag& flag) {
        return line.*flag.field == network::Faults{}.*flag.field;
      });
  return is_perfect ? network::LineSchedule() : network::LineSchedule{{0, line}};
}

}  // namespace

std::vector<double> delays_to(std::size_t receiver, const network::Faults& faults) {
  if (!faults.latency) return {};
  std::vector<double> delays(faults.latency->hosts());
  for (std::size_t sender = 0; sender < delays.size(); ++sender) {
    delays[sender] = faults.latency->rtt_ms(sender, receiver) / 2;
  }
  return delays;
}

std::size_t port_modulus(const network::Faults& faults) {
  for (const network::Window& window : faults.partitions) {
    if (window.side) return window.side->size();
  }
  if (faults.latency) return std::lcm(faults.latency->hosts(), 2);
  return faults.partitions.empty() ? 0 : 2;
}

void require_ports_for(network::NatKind nat, const network::Faults& faults) {
  constexpr std::size_t kLargestModulus = 200;
  if (nat != network::NatKind::kStrict || port_modulus(faults) <= kLargestModulus) return;
  throw InputError(
      fmt::format("on hosts, a strict NAT would run out of ports: with one, --latency may have {} "
                  "rows, and a partition by "
                  "group or region {} peers",
                  kLargestModulus / 2, kLargestModulus));
}

std::vector<std::string> prepare_daemon(const scenario::Scenario& scenario,
                                        const scenario::PlannedPeer& peer,
                                        const run::RunFolder& folder, Duration clock_offset) {
  std::vector<std::string> args = member::to_args({
      .index = peer.index,
      .clock_offset = clock_offset,
      .second_zero_file = folder.second_zero_file().string(),
      .walk_starts_at = peer.starts_at.value_or(0),
      .group = peer.group_number(),
      .logs_all_events = scenario.has_shots_or_values(),
      .line = line_of(scenario, peer),
      .partitions = scenario.faults().partitions,
      .delays_ms = delays_to(peer.index, scenario.faults()),
  });
  args.push_back(fmt::format("--seed={}", scenario.seed()));
  if (scenario.is_observer(peer)) args.emplace_back("--observer");
  if (!scenario.is_reachable(peer.index))
    args.push_back(fmt::format("--nat={}", network::name_of(scenario.nat_of(peer))));
  if (scenario.options.logs_links) args.emplace_back("--log-links");
  add_protection(args, scenario);
  Settings settings = scenario.settings_of(peer);
  if (settings.map) settings.map_file = folder.map_file();
  if (peer.track) {
    settings.walk = WalkKind::kStill;
    movement::write_track(folder.peer_track(peer.index), *peer.track);
    args.push_back("--track=" + folder.peer_track(peer.index).string());
  } else {
    const Vec2 place = from_origin(peer.start, settings);
    args.push_back(fmt::format("--position={},{}", place.x, place.y));
  }
  for (const auto& [name, text] : run::all_settings(settings)) {
    if (!text.empty()) args.push_back(fmt::format("--{}={}", name, text));
  }
  return args;
}

std::vector<std::string> server_args(const scenario::Scenario& scenario, Duration clock_offset) {
  const Vec2 world = scenario.settings().world;
  const Vec2 origin = scenario.settings().origin;
  std::vector<std::string> args{fmt::format("--world={}x{}", world.x, world.y),
                                fmt::format("--origin={},{}", origin.x, origin.y),
                                fmt::format("--seed={}", scenario.seed()),
                                fmt::format("--swarm-clock={}", clock_offset.count())};
  add_protection(args, scenario);
  for (const scenario::OptionSpec& spec : scenario::option_table()) {
    const std::string text = spec.format(scenario.options);
    if (spec.for_server && !text.empty()) args.push_back(fmt::format("--{}={}", spec.name, text));
  }
  return args;
}

Duration usual_delay(const scenario::Scenario& scenario) {
  const network::Faults& faults = scenario.faults();
  double longest = faults.delay_ms + faults.jitter_ms;
  for (const scenario::PeerGroup& group : scenario.groups()) {
    const network::Faults line = scenario::with_line_flags(faults, group.line_flags);
    longest = std::max(longest, line.delay_ms + line.jitter_ms);
  }
  return from_seconds((longest + (faults.latency ? faults.latency->median_ms() : 0)) / 1000);
}

}  // namespace earshot::swarm
