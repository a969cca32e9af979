#pragma once

#include <optional>

namespace earshot::driver {

/// What a game may add to a position. Others are only shown it.
struct Pose {
  std::optional<double> height;
  std::optional<double> heading;
};

}  // namespace earshot::driver
