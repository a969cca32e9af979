#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "common/geometry/vec2.h"
#include "common/settings/settings.h"

namespace earshot::movement {

struct Pose {
  std::optional<double> height;
  std::optional<double> heading;  // In radians.

  friend bool operator==(const Pose&, const Pose&) = default;
};

/// Where an avatar that moves by itself is over time. The path depends on the seed alone, not on
/// how often it is asked.
class Walk {
 public:
  virtual ~Walk() = default;

  /// A position inside the world. Calls come in order of time, from second 0 on.
  [[nodiscard]] virtual Vec2 position_at(double seconds) = 0;
  /// Call it after position_at(), with the same time.
  [[nodiscard]] virtual Pose pose_at(double /*seconds*/) const { return {}; }
};

/// The walk that complete settings name. Walkers of one seed share their hotspots, and each index
/// has its own path. Without a start, it is drawn from the seed.
[[nodiscard]] std::unique_ptr<Walk> make_walk(const Settings& settings, std::uint64_t seed,
                                              std::uint64_t index, std::optional<Vec2> start);

}  // namespace earshot::movement
