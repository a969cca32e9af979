#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/keys/keys.h"
#include "common/network/faults.h"
#include "common/settings/settings.h"
#include "tools/lab/latency/latency_file.h"
#include "tools/lab/scenario/experiment.h"
#include "tools/lab/scenario/misbehaviour.h"
#include "tools/lab/trace/trace_options.h"
#include "tools/servers/world/options.h"

namespace earshot::scenario {

inline constexpr std::size_t kDefaultPeers = 100;
inline constexpr double kDefaultSeconds = 30;
/// Over a whole run, with those that churn or a trace bring in.
inline constexpr std::size_t kMaxPeers = 1'000'000;
inline constexpr double kMaxSeconds = 1e6;

enum class Layout : std::uint8_t { kRandom, kPoint, kGrid, kLine, kIndoors, kOutdoors };
enum class TickPhase : std::uint8_t { kAligned, kRandom };

/// At that second, this share of the live peers dies without a goodbye.
struct Kill {
  double fraction = 0;
  double second = 0;
};

inline constexpr std::size_t kMostPromptDaemons = 300;
inline constexpr const char* kSparingNote =
    "so many daemons wake only once a tick, to spare the CPU; --wake arrival makes them as prompt "
    "as a game's";

/// Makes a large number of real daemons wake only for ticks, unless the user has chosen. True if it
/// did.
[[nodiscard]] inline bool spare_the_host(Settings& settings, std::size_t daemons) {
  if (daemons <= kMostPromptDaemons || settings.given.contains("wake")) return false;
  settings.wake = Wake::kTick;
  return true;
}

/// What the user asked `swarm` or `sim` to run. Names, ranges and help stand in option_table.cpp.
/// What is marked "derived" is filled in by plan().
struct ScenarioOptions {
  ScenarioOptions() { settings.walk = WalkKind::kWaypoint; }

  Settings settings;
  Experiment experiment;
  SettingTexts typed;         // Each flag that was set by its name.
  std::size_t peers = 0;      // Derived.
  std::size_t observers = 0;  // The last so many of them.
  double seconds = 0;         // Derived.
  double warm_up = 0;
  std::optional<std::uint64_t> seed;  // Derived: drawn at random.
  Layout layout = Layout::kRandom;
  std::optional<Vec2> position;  // Everyone starts here.
  TickPhase tick_phase = TickPhase::kAligned;
  std::vector<std::string> tuning;  // See tuned_modes().

  table::Dialect dialect;  // Of the trace and the latency matrix. The encoding is the map's too.

  std::string trace_file;
  trace::TraceOptions trace;
  double trace_start = 0;  // Seconds to skip at the beginning of the trace.

  network::Faults faults;  // The latency matrix is derived from the file.
  std::string latency_file;
  latency::Unit latency_unit = latency::Unit::kDetect;
  std::vector<Kill> kills;
  double churn = 0;  // Peers replaced per second.

  std::string key_file;
  keys::Keys keys;  // Derived from that file.
  bool is_plain = false;
  bool logs_links = false;
  std::vector<Misbehaviour> misbehaviours;

  world::Options server;  // It runs if it has objects to place.
};

}  // namespace earshot::scenario
