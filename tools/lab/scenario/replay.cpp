#include "tools/lab/scenario/replay.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/settings/setting_table.h"
#include "tools/lab/trace/statistics.h"

namespace earshot::scenario {
namespace {

constexpr std::size_t kNeighboursInAoi = 10;
// An AOI that is crossed in less than twice this would mostly measure the delay.
constexpr double kLeastSecondsPerRadius = 3;
constexpr double kShortest = 0.001;
constexpr double kLongest = 1e9;

void check_flags(const ScenarioOptions& options) {
  const auto reject = [](bool given, std::string_view flag) {
    if (!given) return;
    throw InputError(fmt::format(
        "{} cannot go with --trace, which says where peers are and when they come and go", flag));
  };
  reject(options.settings.given.contains("walk"), "--walk");
  reject(options.position.has_value(), "--position");
  reject(options.layout != Layout::kRandom, "--layout");
  reject(options.churn > 0, "--churn");
}

// The next value up that has this many significant digits.
double round_up(double value, int digits) {
  value = std::max(value, kShortest);
  const double step = std::pow(10, std::floor(std::log10(value)) - digits + 1);
  const auto tidy = [&](double rough) {
    return *parse_number(fmt::format("{:.{}g}", rough, digits));
  };
  return tidy(value) >= value ? tidy(value) : tidy(value + step);
}

// Returns the offset to add to every position.
Vec2 fit_world(Settings& settings, const trace::Statistics& all, std::vector<std::string>& chosen) {
  const Vec2 extent = all.high - all.low;
  const auto holds = [&](Vec2 corner) {
    return corner.x <= settings.world.x && corner.y <= settings.world.y;
  };
  if (settings.map && (all.low.x < 0 || all.low.y < 0 || !holds(all.high))) {
    throw InputError(fmt::format("the trace leaves the --map, which is {}x{}; see --trace-scale",
                                 settings.world.x, settings.world.y));
  }
  if (settings.map) return {};
  if (!settings.given.contains("world")) {
    const double longest = std::max(extent.x, extent.y);
    if (longest > kLongest)
      throw InputError("the trace is too wide for a world; see --trace-scale");
    const double least = longest > 0 ? longest / 100 : 1;
    set_setting(settings, "world",
                fmt::format("{}x{}", round_up(std::max(extent.x, least), 3),
                            round_up(std::max(extent.y, least), 3)));
    chosen.push_back(fmt::format("--world {}x{}", settings.world.x, settings.world.y));
  } else if (all.low.x >= 0 && all.low.y >= 0 && holds(all.high)) {
    return {};
  } else if (!holds(extent)) {
    throw InputError(fmt::format(
        "the trace spans {:.5g}x{:.5g}, which does not fit --world {}x{}; leave that flag out or "
        "give --trace-scale",
        extent.x, extent.y, settings.world.x, settings.world.y));
  }
  return Vec2{} - all.low;
}

Vec2 fit_settings(Scenario& scenario, const trace::Recording& recording,
                  const trace::Statistics& all) {
  Settings& settings = scenario.options.settings;
  std::vector<std::string> chosen;
  const auto choose = [&](const std::string& name, double value) {
    if (settings.given.contains(name) || value <= 0) return;
    const std::string text = fmt::to_string(std::min(round_up(value, 2), kLongest));
    set_setting(settings, name, text);
    chosen.push_back(fmt::format("--{} {}", name, text));
  };
  const Vec2 offset = fit_world(settings, all, chosen);
  const double suitable_aoi =
      std::clamp(std::max(trace::typical_distance(recording, kNeighboursInAoi),
                          kLeastSecondsPerRadius * all.moving_speed),
                 length(all.high - all.low) / 1000 + kShortest, length(settings.world) + kShortest);
  if (!settings.given.contains("max-aoi") || suitable_aoi * 1.1 < settings.max_aoi) {
    choose("aoi", suitable_aoi);
  }
  choose("max-speed", all.top_speed);
  if (std::ranges::any_of(recording.entries,
                          [](const auto& entry) { return entry.track.has_heading(); })) {
    if (!settings.given.contains("heading-unit")) set_setting(settings, "heading-unit", "radians");
    choose("move-rate", kUsualFrameRate);
  }
  settings.walk = WalkKind::kStill;
  if (!settings.given.contains("speed"))
    settings.speed = std::min(round_up(all.mean_speed, 3), kLongest);
  settings = complete(settings);

  if (!chosen.empty()) {
    scenario.notes.push_back(fmt::format("chosen to suit the trace: {}", fmt::join(chosen, " ")));
  }
  if (offset != Vec2{}) {
    scenario.notes.push_back(
        fmt::format("positions shifted by {:.6g},{:.6g} into the world", offset.x, offset.y));
  }
  if (settings.max_aoi < trace::typical_distance(recording, 1) / 4) {
    scenario.notes.push_back(fmt::format(
        "hardly anyone comes within --aoi {}; if the trace has other units, give --trace-scale",
        settings.max_aoi));
  }
  return offset;
}

// The tracks that reach --trace-start, cut down to --peers.
void select_tracks(trace::Recording& recording, const ScenarioOptions& options, double length) {
  if (options.trace_start > 0 && options.trace_start >= length) {
    throw InputError(fmt::format("--trace-start {} is past the end of {}, which lasts {:.5g} s",
                                 options.trace_start, options.trace_file, length));
  }
  auto& entries = recording.entries;
  std::erase_if(entries, [&](const auto& entry) {
    return !recording.has_fixed_nodes && entry.track.end_seconds() < options.trace_start;
  });
  if (options.peers > entries.size()) {
    throw InputError(fmt::format("--peers {}: {} has only {} tracks to replay", options.peers,
                                 options.trace_file, entries.size()));
  }
  if (options.peers == 0 && entries.size() > kMaxPeers) {
    throw InputError(
        fmt::format("{} has more than {} tracks; give --peers", options.trace_file, kMaxPeers));
  }
  if (options.peers > 0) {
    entries.erase(entries.begin() + static_cast<std::ptrdiff_t>(options.peers), entries.end());
  }
}

void add_peer(Scenario& scenario, const movement::Track& track, double from, Vec2 offset,
              bool stays) {
  const double begins = stays ? from : std::max(track.start_seconds(), from);
  std::vector<movement::TrackPoint> points = track.since(begins).points();
  for (movement::TrackPoint& point : points) point.position = point.position + offset;

  PlannedPeer& peer = scenario.peers.emplace_back();
  peer.index = scenario.peers.size() - 1;
  peer.track = std::make_shared<const movement::Track>(std::move(points));
  peer.start = peer.track->at(0);
  if (begins > from) peer.starts_at = begins - from;
  // Even a single sample gets a tick to live.
  const double ends = std::max(track.end_seconds(), begins + 1 / scenario.settings().rate) - from;
  if (!stays && ends < scenario.seconds()) {
    peer.ending = Ending::kGoodbye;
    peer.ends_at = ends;
  }
}

}  // namespace

void plan_replay(Scenario& scenario) {
  ScenarioOptions& options = scenario.options;
  check_flags(options);
  trace::Recording recording =
      trace::read_trace(options.trace_file, options.trace, options.dialect);
  const trace::Statistics all = trace::measure(recording);
  scenario.notes.push_back(fmt::format("{}: {}", options.trace_file, describe(all)));
  scenario.notes.insert(scenario.notes.end(), recording.notes.begin(), recording.notes.end());
  const Vec2 offset = fit_settings(scenario, recording, all);

  select_tracks(recording, options, all.seconds);
  // A start in a lull moves on to the next track's, so that a run always has a first peer.
  const double from =
      std::max(options.trace_start, recording.entries.front().track.start_seconds());
  const bool stay = recording.has_fixed_nodes;
  if (options.seconds == 0 && stay && all.seconds == 0) options.seconds = kDefaultSeconds;
  if (options.seconds == 0) {
    options.seconds = std::max(trace::measure(recording).seconds - from, 1.0);
    if (options.seconds > kMaxSeconds) {
      throw InputError(
          fmt::format("{} lasts longer than the limit of {} s; give --seconds, or "
                      "--trace-fps if its times are not seconds",
                      options.trace_file, kMaxSeconds));
    }
  }
  for (const auto& [id, track] : recording.entries) {
    if (stay || track.start_seconds() - from <= options.seconds) {
      add_peer(scenario, track, from, offset, stay);
    }
  }
  options.peers = scenario.peers.size();
  if (options.peers < all.tracks) {
    scenario.notes.push_back(fmt::format("replaying {} of the {} tracks, from second {:.5g}",
                                         options.peers, all.tracks, from));
  }
}

}  // namespace earshot::scenario
