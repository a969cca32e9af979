#pragma once

#include <optional>

namespace earshot::roster {

inline constexpr double kLargestPose = 1e9;

/// What a game may add to a position, in its own units.
struct Pose {
  std::optional<float> height;
  std::optional<float> heading;

  friend bool operator==(const Pose&, const Pose&) = default;
};

}  // namespace earshot::roster
