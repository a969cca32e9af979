#pragma once

#include <algorithm>
#include <cmath>

#include "common/base/time.h"
#include "peer/spread/predictive/range.h"

namespace earshot::predictive {

/// How wrong a relay lets those beyond it be about an avatar. It grows with the avatar's distance,
/// so that errors look the same on a screen.
struct Slack {
  Vec2 relay;
  double per_distance = 0;
  double seconds_per_distance = 0;  // A change waits no longer.

  /// How much longer a change from one course to another can wait. Both are as of now.
  [[nodiscard]] Duration wait_for(const Course& passed_on, const Course& latest,
                                  Duration waited) const {
    const double away = distance(latest.at, relay);
    const Vec2 error = latest.at - passed_on.at;
    const Vec2 growth = latest.velocity - passed_on.velocity;
    const double bound = away * per_distance;
    const double room = bound * bound - squared(error);
    if (room <= 0) return {};
    const double longest = std::max(away * seconds_per_distance - to_seconds(waited), 0.0);
    if (growth == Vec2{}) return from_seconds(longest);
    const double along = dot(error, growth);
    return from_seconds(std::min(
        (std::sqrt(along * along + squared(growth) * room) - along) / squared(growth), longest));
  }
};

}  // namespace earshot::predictive
