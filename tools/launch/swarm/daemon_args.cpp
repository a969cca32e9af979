#include "tools/launch/swarm/daemon_args.h"

#include <fmt/core.h>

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

std::vector<double> delays_to(std::size_t receiver, const network::Faults& faults) {
  if (!faults.latency) return std::vector<double>(faults.delay_ms > 0 ? 1 : 0, faults.delay_ms);
  std::vector<double> delays(faults.latency->hosts());
  for (std::size_t sender = 0; sender < delays.size(); ++sender) {
    delays[sender] = faults.delay_ms + faults.latency->rtt_ms(sender, receiver) / 2;
  }
  return delays;
}

}  // namespace

std::vector<std::string> prepare_daemon(const scenario::Scenario& scenario,
                                        const scenario::PlannedPeer& peer,
                                        const run::RunFolder& folder, Duration clock_offset) {
  std::vector<std::string> args = member::to_args({
      .index = peer.index,
      .clock_offset = clock_offset,
      .second_zero_file = folder.second_zero_file().string(),
      .walk_starts_at = peer.starts_at.value_or(0),
      .faults = scenario.faults(),
      .delays_ms = delays_to(peer.index, scenario.faults()),
  });
  args.push_back(fmt::format("--seed={}", scenario.seed()));
  if (const double rate = scenario.faults().link_rate; rate > 0)
    args.push_back(fmt::format("--link-rate={}", rate));
  if (scenario.is_observer(peer)) args.emplace_back("--observer");
  add_protection(args, scenario);
  Settings settings = scenario.settings_of(peer);
  if (settings.map) settings.map_file = folder.map_file();
  if (peer.track) {
    settings.walk = WalkKind::kStill;
    movement::write_track(folder.peer_track(peer.index), *peer.track);
    args.push_back("--track=" + folder.peer_track(peer.index).string());
  } else {
    args.push_back(fmt::format("--position={},{}", peer.start.x, peer.start.y));
  }
  for (const auto& [name, text] : run::all_settings(settings)) {
    if (!text.empty()) args.push_back(fmt::format("--{}={}", name, text));
  }
  return args;
}

std::vector<std::string> server_args(const scenario::Scenario& scenario, Duration clock_offset) {
  const Vec2 world = scenario.settings().world;
  std::vector<std::string> args{fmt::format("--world={}x{}", world.x, world.y),
                                fmt::format("--seed={}", scenario.seed()),
                                fmt::format("--swarm-clock={}", clock_offset.count())};
  add_protection(args, scenario);
  for (const scenario::OptionSpec& spec : scenario::option_table()) {
    const std::string text = spec.format(scenario.options);
    if (spec.for_server && !text.empty()) args.push_back(fmt::format("--{}={}", spec.name, text));
  }
  return args;
}

Duration usual_delay(const network::Faults& faults) {
  const double from_matrix = faults.latency ? faults.latency->median_ms() : 0;
  return from_seconds((faults.delay_ms + faults.jitter_ms + from_matrix) / 1000);
}

}  // namespace earshot::swarm
