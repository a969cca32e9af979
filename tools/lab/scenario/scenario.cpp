#include "tools/lab/scenario/scenario.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "common/base/errors.h"
#include "common/base/random.h"
#include "common/settings/origin.h"
#include "common/settings/setting_table.h"
#include "common/text/text_file.h"
#include "tools/lab/scenario/replay.h"
#include "tools/lab/scenario/timeline.h"
#include "tools/maps/bake/bake.h"
#include "tools/servers/world/cell_grid.h"

namespace earshot::scenario {
namespace {

constexpr std::uint64_t kAoiStream = std::uint64_t{0x616f6973} << 32U;

void check_layout(ScenarioOptions& options) {
  if (options.layout >= Layout::kIndoors && !options.settings.map) {
    throw InputError("--layout indoors and --layout outdoors need a --map");
  }
  if (!options.position) return;
  if (options.layout > Layout::kPoint) {
    throw InputError("--position puts every peer on one point, so it cannot go with this --layout");
  }
  options.layout = Layout::kPoint;
  const auto [x, y] = *options.position;
  if (!is_inside(*options.position, options.settings)) {
    throw InputError(fmt::format("--position {},{} is outside the --world of {}", x, y,
                                 describe_extent(options.settings)));
  }
}

void check_events(const ScenarioOptions& options) {
  const auto check = [&](std::string_view flag, double second) {
    if (second < options.seconds) return;
    throw InputError(fmt::format("{} at second {} would never happen: the run has --seconds {}",
                                 flag, second, options.seconds));
  };
  for (const Kill& kill : options.kills) check("--kill", kill.second);
  for (const network::Window& window : options.faults.partitions) check("--partition", window.from);
  if (options.observers > 0 && options.observers >= options.peers)
    throw InputError(fmt::format("--observers {} leaves none of the {} peers to be seen",
                                 options.observers, options.peers));
  if (options.faults.loss_burst > 1 && options.faults.loss == 0 &&
      options.experiment.sections.empty()) {
    throw InputError("--loss-burst shapes the losses of --loss, which is 0");
  }
  if (static_cast<double>(options.peers) + options.churn * (options.warm_up + options.seconds) >
      kMaxPeers) {
    throw InputError(
        fmt::format("--churn {} for --seconds {} passes the limit of {} peers in a run",
                    options.churn, options.seconds, kMaxPeers));
  }
}

// The world's settings must suit each of its groups.
void fit_world_to_groups(ScenarioOptions& options) {
  Settings& world = options.settings;
  const Settings given = world;
  std::size_t peers = 0;
  for (const PeerGroup& group : options.experiment.groups) {
    Settings own = given;
    try {
      for (const auto& [name, text] : group.settings) set_setting(own, name, text);
      own = complete(own);
    } catch (const InputError& error) {
      text::fail_at(options.experiment.file, group.line, error.what());
    }
    if (group.position && !is_inside(*group.position, own))
      text::fail_at(options.experiment.file, group.line,
                    "this group's position is outside the world");
    world.max_aoi = std::max(
        {world.max_aoi, own.max_aoi, given.given.contains("aoi") ? complete(given).max_aoi : 0});
    world.max_speed = std::max(world.max_speed, own.max_speed);
    world.precision =
        world.precision > 0 ? std::min(world.precision, own.precision) : own.precision;
    if (own.heading_unit != HeadingUnit::kRaw) world.heading_unit = own.heading_unit;
    peers += group.peers;
  }
  if (peers == 0 || peers > kMaxPeers)
    text::fail_at(options.experiment.file, options.experiment.groups[0].line,
                  fmt::format("the groups must have 1 to {} peers in all", kMaxPeers));
  if (std::ranges::none_of(options.experiment.groups, [](const PeerGroup& group) {
        return group.peers > 0 && group.nat == network::NatKind::kNone;
      }))
    text::fail_at(options.experiment.file, options.experiment.groups[0].line,
                  "nat: one peer at least must start without one, for the others to join through");
  if (options.peers != 0 && options.peers != peers)
    throw InputError(fmt::format("--peers {}: the groups of {} have {}", options.peers,
                                 options.experiment.file, peers));
  options.peers = peers;
}

// Each group is spread evenly over the indices, and so over the hosts and the order of joining.
void add_groups(Scenario& scenario) {
  std::vector<std::pair<double, std::size_t>> turns;
  for (std::size_t group = 0; group < scenario.groups().size(); ++group) {
    const std::size_t peers = scenario.groups()[group].peers;
    for (std::size_t member = 0; member < peers; ++member)
      turns.emplace_back((static_cast<double>(member) + 0.5) / static_cast<double>(peers), group);
  }
  std::ranges::sort(turns);
  const auto founder = std::ranges::find_if(turns, [&](const auto& turn) {
    return scenario.groups()[turn.second].nat == network::NatKind::kNone;
  });
  if (founder == turns.end()) return;
  std::rotate(turns.begin(), founder, founder + 1);
  for (const auto& [turn, group] : turns) add_walker(scenario, group);
}

void plan_walkers(Scenario& scenario) {
  ScenarioOptions& options = scenario.options;
  if (options.trace != trace::TraceOptions{} || options.trace_start > 0) {
    throw InputError("the --trace-... flags need a --trace");
  }
  if (!scenario.groups().empty()) fit_world_to_groups(options);
  if (options.peers == 0) options.peers = kDefaultPeers;
  if (options.seconds == 0) options.seconds = kDefaultSeconds;
  options.settings = complete(options.settings);
  check_layout(options);
  add_groups(scenario);
  while (scenario.peers.size() < options.peers) add_walker(scenario, std::nullopt);
}

// The recording plays through the warm-up.
void plan_recorded(Scenario& scenario) {
  ScenarioOptions& options = scenario.options;
  if (!scenario.groups().empty())
    text::fail_at(options.experiment.file, scenario.groups()[0].line,
                  "a trace says who the peers are, so it cannot go with groups");
  if (options.seconds > 0) options.seconds += options.warm_up;
  plan_replay(scenario);
  options.seconds -= options.warm_up;
  if (options.seconds < 1)
    throw InputError(
        fmt::format("--warm-up {} leaves nothing of {}", options.warm_up, options.trace_file));
}

void draw_aois(Scenario& scenario) {
  Random random(scenario.seed(), kAoiStream);
  for (PlannedPeer& peer : scenario.peers) {
    const Settings settings = scenario.settings_of(peer.group);
    peer.aoi = random.between(settings.aoi, std::max(settings.aoi, settings.aoi_upper));
  }
}

// Each share is spread evenly over the peers that earlier ones left, so that any stretch of indices
// has its part of all of them.
void share_out_budgets(Scenario& scenario) {
  std::vector<PlannedPeer*> left;
  left.reserve(scenario.peers.size());
  for (PlannedPeer& peer : scenario.peers) left.push_back(&peer);
  double fraction_left = 1;
  for (const UplinkShare& share : scenario.settings().uplink_shares) {
    const double part = share.fraction / std::max(fraction_left, share.fraction);
    const auto among_first = [&](std::size_t count) {
      return std::floor(static_cast<double>(count) * part + 1e-9);
    };
    std::vector<PlannedPeer*> passed_over;
    for (std::size_t at = 0; at < left.size(); ++at) {
      if (among_first(at + 1) > among_first(at)) {
        left[at]->uplink = share.uplink;
      } else {
        passed_over.push_back(left[at]);
      }
    }
    if (passed_over.size() == left.size()) {
      scenario.notes.push_back(fmt::format("--uplink: a share of {} is none of the {} peers",
                                           share.fraction, scenario.peers.size()));
    }
    left = std::move(passed_over);
    fraction_left -= share.fraction;
  }
  for (PlannedPeer* peer : left) peer->uplink = scenario.settings().uplink;
  for (PlannedPeer& peer : scenario.peers) {
    if (peer.group && std::ranges::count(scenario.groups()[*peer.group].settings, "uplink",
                                         &SettingTexts::value_type::first) > 0)
      peer.uplink = scenario.settings_of(peer.group).uplink;
  }
}

}  // namespace

std::optional<std::string> read_latency(ScenarioOptions& options) {
  if (options.latency_file.empty()) return std::nullopt;
  latency::LatencyFile file =
      latency::read_file(options.latency_file, options.latency_unit, options.dialect);
  options.faults.latency = std::make_shared<const network::LatencyMatrix>(std::move(file.matrix));
  options.latency_unit = file.unit;
  return file.description;
}

bool Scenario::has_shots_or_values() const {
  const auto has = [](const Settings& own) { return own.shoot > 0 || own.share > 0; };
  for (std::size_t group = 0; group < groups().size(); ++group) {
    if (has(settings_of(group))) return true;
  }
  return has(settings());
}

std::size_t Scenario::initial_peers() const {
  return static_cast<std::size_t>(std::ranges::count_if(peers, &PlannedPeer::initial));
}

std::size_t Scenario::most_peers_at_once() const {
  std::vector<double> ends;
  for (const PlannedPeer& peer : peers) {
    if (peer.ending != Ending::kStays) ends.push_back(peer.ends_at);
  }
  std::ranges::sort(ends);
  std::size_t most = 0;
  for (const PlannedPeer& peer : peers) {
    const auto ended = static_cast<std::size_t>(
        std::ranges::upper_bound(ends, peer.starts_at.value_or(-1)) - ends.begin());
    most = std::max(most, peer.index + 1 - std::min(ended, peer.index));
  }
  return most;
}

Settings Scenario::settings_of(std::optional<std::size_t> group) const {
  Settings own = settings();
  if (!group) return own;
  for (const auto& [name, text] : groups()[*group].settings) set_setting(own, name, text);
  return complete(own);
}

Settings Scenario::settings_of(const PlannedPeer& peer) const {
  Settings own = settings_of(peer.group);
  own.aoi = peer.aoi;
  own.aoi_upper = 0;
  own.uplink = peer.uplink;
  own.uplink_shares.clear();
  own.given.emplace("aoi");
  return own;
}

std::unique_ptr<movement::Walk> Scenario::make_walk(const PlannedPeer& peer) const {
  if (peer.track) return std::make_unique<movement::Track>(*peer.track);
  return movement::make_walk(settings_of(peer.group), seed(), peer.index, peer.start);
}

Scenario plan(ScenarioOptions options) {
  if (!options.seed) options.seed = random_seed();
  if (options.is_plain && !options.key_file.empty())
    throw InputError("give --key-file or --plain, not both");
  if (options.settings.doors_by == Allowed::kAdmins)
    throw InputError("--doors-by admins needs an authority, and a scenario's world has none");
  if (options.settings.shared_by == Allowed::kAdmins)
    throw InputError("--shared-by admins needs an authority, and a scenario's world has none");
  check_shares(options.misbehaviours);
  if (!options.key_file.empty()) options.keys = keys::read_file(options.key_file);
  Scenario scenario{.options = std::move(options), .peers = {}, .notes = {}};
  scenario.notes = bake::load_map(scenario.options.settings, scenario.options.dialect.encoding);
  if (scenario.options.trace_file.empty()) {
    plan_walkers(scenario);
  } else {
    plan_recorded(scenario);
  }
  check_events(scenario.options);
  const world::CellGrid fits(scenario.settings().world, scenario.options.server.channel_cell);
  if (auto note = read_latency(scenario.options)) scenario.notes.push_back(*std::move(note));
  plan_timeline(scenario);
  draw_aois(scenario);
  share_out_budgets(scenario);
  return scenario;
}

std::uint64_t random_seed() { return std::random_device{}() % 1'000'000'000; }

}  // namespace earshot::scenario
