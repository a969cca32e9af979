#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/geometry/vec2.h"
#include "common/network/faults.h"
#include "common/network/router.h"
#include "common/settings/world_settings.h"

namespace earshot::scenario {

inline constexpr std::size_t kMaxGroups = 16;

/// Peers that differ from the others.
struct PeerGroup {
  std::size_t line = 0;  // In the file, as in the next.
  std::string name;
  std::size_t peers = 0;  // At the start.
  SettingTexts settings;
  SettingTexts line_flags;
  std::optional<Vec2> position;
  bool is_observer = false;
  network::NatKind nat = network::NatKind::kNone;

  /// A key that only a swarm can take.
  struct Program {
    std::string text;  // Empty for none.
    std::size_t line = 0;
  };
  Program daemon;  // A full path.
  Program bot;     // A command for sh.
};

struct Region {
  Vec2 low;
  Vec2 high;

  [[nodiscard]] bool contains(Vec2 place) const {
    return place.x >= low.x && place.x <= high.x && place.y >= low.y && place.y <= high.y;
  }
};

/// One step of the timeline.
struct Happening {
  enum class Kind : std::uint8_t { kJoin, kKill, kGather, kPartition, kHeal, kLine };

  std::size_t line = 0;
  Kind kind = Kind::kLine;
  double at = 0;
  std::optional<std::size_t> group;  // With both, those of the group in the region.
  std::optional<Region> region;
  std::size_t joiners = 0;
  double over = 0;      // The seconds that their joins are spread over.
  double fraction = 0;  // That is killed.
  Vec2 place;           // Of a gathering,
  std::optional<double> radius;
  SettingTexts line_flags;
};

/// The groups and events of an --experiment file. Its other keys are flags.
struct Experiment {
  std::string file;
  std::vector<PeerGroup> groups;
  std::vector<Happening> happenings;  // In order of time.
  /// Each section's name and its keys, as they were typed.
  std::vector<std::pair<std::string, SettingTexts>> sections;
};

/// Throws InputError, naming the file, the line and the key.
[[nodiscard]] Experiment read_experiment(const std::string& path);

/// Throws InputError, naming the line, if a group needs real processes.
void require_simulable(const Experiment& experiment);

/// That line, with those flags. A link-rate of 0 lifts the limit.
[[nodiscard]] network::Faults with_line_flags(network::Faults line, const SettingTexts& flags);

}  // namespace earshot::scenario
