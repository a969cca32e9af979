#include "tools/lab/scenario/scenario.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "common/base/errors.h"
#include "common/base/random.h"
#include "tools/lab/scenario/layout.h"
#include "tools/lab/scenario/replay.h"
#include "tools/maps/bake/bake.h"
#include "tools/servers/world/cell_grid.h"

namespace earshot::scenario {
namespace {

constexpr std::uint64_t kAoiStream = std::uint64_t{0x616f6973} << 32U;
constexpr std::uint64_t kVictimStream = std::uint64_t{0x6b696c6c} << 32U;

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
  const Vec2 world = options.settings.world;
  if (x > world.x || y > world.y) {
    throw InputError(
        fmt::format("--position {},{} is outside the --world of {}x{}", x, y, world.x, world.y));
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
  if (options.faults.loss_burst > 1 && options.faults.loss == 0) {
    throw InputError("--loss-burst shapes the losses of --loss, which is 0");
  }
  if (static_cast<double>(options.peers) + options.churn * options.seconds > kMaxPeers) {
    throw InputError(
        fmt::format("--churn {} for --seconds {} passes the limit of {} peers in a run",
                    options.churn, options.seconds, kMaxPeers));
  }
}

PlannedPeer& add_walker(Scenario& scenario) {
  PlannedPeer& peer = scenario.peers.emplace_back();
  peer.index = scenario.peers.size() - 1;
  peer.start = start_position(scenario.options, peer.index);
  return peer;
}

/// Picks who is killed and who is replaced, in order of time.
class Reaper {
 public:
  explicit Reaper(Scenario& scenario)
      : scenario_(scenario), random_(scenario.seed(), kVictimStream) {}

  void run() {
    std::vector<Kill> kills = scenario_.options.kills;
    std::ranges::stable_sort(kills, {}, &Kill::second);
    list_living(0);
    for (const Kill& kill : kills) {
      churn_until(kill.second);
      list_living(kill.second);
      auto victims = std::llround(kill.fraction * static_cast<double>(living_.size()));
      while (victims-- > 0) end_one(kill.second, Ending::kKilled);
    }
    churn_until(scenario_.seconds());
  }

 private:
  void list_living(double second) {
    living_.clear();
    for (const PlannedPeer& peer : scenario_.peers) {
      if (peer.lives_at(second)) living_.push_back(peer.index);
    }
  }

  void end_one(double second, Ending ending) {
    std::swap(living_[random_.below(living_.size())], living_.back());
    PlannedPeer& peer = scenario_.peers[living_.back()];
    peer.ending = ending;
    peer.ends_at = second;
    living_.pop_back();
  }

  // Evenly spaced, so that a short run has the rate it was asked for.
  void churn_until(double limit) {
    if (scenario_.options.churn == 0) return;
    while (true) {
      const double second = (static_cast<double>(replaced_) + 0.5) / scenario_.options.churn;
      if (second >= limit) return;
      if (!living_.empty())
        end_one(second, replaced_ % 2 == 0 ? Ending::kKilled : Ending::kGoodbye);
      PlannedPeer& newcomer = add_walker(scenario_);
      newcomer.starts_at = second;
      living_.push_back(newcomer.index);
      ++replaced_;
    }
  }

  Scenario& scenario_;
  Random random_;
  std::vector<std::size_t> living_;
  std::size_t replaced_ = 0;
};

void plan_walkers(Scenario& scenario) {
  ScenarioOptions& options = scenario.options;
  if (options.trace != trace::TraceOptions{} || options.trace_start > 0) {
    throw InputError("the --trace-... flags need a --trace");
  }
  if (options.peers == 0) options.peers = kDefaultPeers;
  if (options.seconds == 0) options.seconds = kDefaultSeconds;
  options.settings = complete(options.settings);
  check_layout(options);
  while (scenario.peers.size() < options.peers) add_walker(scenario);
}

void draw_aois(Scenario& scenario) {
  const Settings& settings = scenario.settings();
  Random random(scenario.seed(), kAoiStream);
  for (PlannedPeer& peer : scenario.peers) {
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
}

void read_latency(Scenario& scenario) {
  ScenarioOptions& options = scenario.options;
  if (options.latency_file.empty()) return;
  latency::LatencyFile file =
      latency::read_file(options.latency_file, options.latency_unit, options.dialect);
  options.faults.latency = std::make_shared<const network::LatencyMatrix>(std::move(file.matrix));
  options.latency_unit = file.unit;
  scenario.notes.push_back(std::move(file.description));
}

}  // namespace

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

Settings Scenario::settings_of(const PlannedPeer& peer) const {
  Settings own = settings();
  own.aoi = peer.aoi;
  own.aoi_upper = 0;
  own.uplink = peer.uplink;
  own.uplink_shares.clear();
  own.given.emplace("aoi");
  return own;
}

std::unique_ptr<movement::Walk> Scenario::make_walk(const PlannedPeer& peer) const {
  if (peer.track) return std::make_unique<movement::Track>(*peer.track);
  return movement::make_walk(settings(), seed(), peer.index, peer.start);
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
    plan_replay(scenario);
  }
  check_events(scenario.options);
  const world::CellGrid fits(scenario.settings().world, scenario.options.server.channel_cell);
  Reaper(scenario).run();
  draw_aois(scenario);
  share_out_budgets(scenario);
  read_latency(scenario);
  return scenario;
}

std::uint64_t random_seed() { return std::random_device{}() % 1'000'000'000; }

}  // namespace earshot::scenario
