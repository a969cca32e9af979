#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/movement/track.h"
#include "common/movement/walk.h"
#include "tools/lab/scenario/options.h"

namespace earshot::scenario {

enum class Ending : std::uint8_t { kStays, kGoodbye, kKilled };

/// One peer's life. Times are scenario seconds: second 0 is when every initial peer has joined.
/// So they count a warm-up, unlike those that the user gives and reads.
struct PlannedPeer {
  std::size_t index = 0;
  std::optional<std::size_t> group;
  double aoi = 0;
  double uplink = 0;  // Its budget, or 0 for none.
  Vec2 start;
  /// Empty for an initial peer, which starts before the clock does.
  std::optional<double> starts_at;
  Ending ending = Ending::kStays;
  double ends_at = 0;  // Unless it stays to the end of the run.
  /// Its movement, timed like its walk, if that is recorded or leads to a gathering.
  std::shared_ptr<const movement::Track> track;
  /// Null if it has the scenario's line throughout.
  std::shared_ptr<const network::LineSchedule> line;

  /// As its log has it.
  [[nodiscard]] std::uint32_t group_number() const {
    return group ? static_cast<std::uint32_t>(*group) + 1 : 0;
  }
  [[nodiscard]] bool initial() const { return !starts_at; }
  [[nodiscard]] bool lives_at(double second) const {
    return starts_at.value_or(second) <= second && (ending == Ending::kStays || second < ends_at);
  }
};

/// Something that is planned to befall the run, as run::Event tells of it.
struct Milestone {
  double second = 0;  // After the warm-up.
  std::string kind;
  std::string text;
};

/// Everything that a run will do, fixed before it starts. With a trace or a kill there may be
/// moments when nobody lives: the next peer to start then has to start a world.
struct Scenario {
  /// With every derived value filled in, the settings complete and the latency matrix read.
  ScenarioOptions options;
  /// In order of index, which is also the order in which they start.
  std::vector<PlannedPeer> peers;
  /// Lines for stderr: what was read, and what was assumed.
  std::vector<std::string> notes;
  /// With all partitions, in scenario seconds.
  network::Faults network;
  std::vector<Milestone> milestones;

  [[nodiscard]] const Settings& settings() const { return options.settings; }
  [[nodiscard]] const network::Faults& faults() const { return network; }
  [[nodiscard]] std::uint64_t seed() const { return options.seed.value_or(0); }
  /// Those that are scored.
  [[nodiscard]] double seconds() const { return options.seconds; }
  [[nodiscard]] double warm_up() const { return options.warm_up; }
  [[nodiscard]] const std::vector<PeerGroup>& groups() const { return options.experiment.groups; }

  [[nodiscard]] bool is_observer(const PlannedPeer& peer) const {
    return (peer.group && groups()[*peer.group].is_observer) ||
           (peer.index < options.peers && peer.index + options.observers >= options.peers);
  }
  [[nodiscard]] network::NatKind nat_of(const PlannedPeer& peer) const {
    return peer.group ? groups()[*peer.group].nat : network::NatKind::kNone;
  }
  /// Whether a newcomer can join through it.
  [[nodiscard]] bool is_reachable(std::size_t index) const {
    return nat_of(peers[index]) == network::NatKind::kNone;
  }
  /// Whether any peer shoots or shares values, which all the others must then log.
  [[nodiscard]] bool has_shots_or_values() const;
  [[nodiscard]] std::size_t initial_peers() const;
  [[nodiscard]] std::size_t most_peers_at_once() const;

  [[nodiscard]] Settings settings_of(std::optional<std::size_t> group) const;
  /// The complete settings with those of that peer's group, and its own AOI and budget.
  [[nodiscard]] Settings settings_of(const PlannedPeer& peer) const;

  /// Its track, or else movement::make_walk(settings_of(peer), seed(), peer.index, peer.start). The
  /// walk's second 0 is the peer's start, or scenario second 0 for an initial peer.
  [[nodiscard]] std::unique_ptr<movement::Walk> make_walk(const PlannedPeer& peer) const;
};

/// Reads the files that the options name. The same options and seed give the same scenario. Throws
/// InputError, naming the flag or the file.
[[nodiscard]] Scenario plan(ScenarioOptions options);

/// The part of plan() that reads --latency. Gives a note on what was read.
[[nodiscard]] std::optional<std::string> read_latency(ScenarioOptions& options);

/// A fresh seed, short enough to type again.
[[nodiscard]] std::uint64_t random_seed();

}  // namespace earshot::scenario
