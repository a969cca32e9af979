#include "peer/overlay/motion.h"

#include <cmath>

namespace earshot::overlay {
namespace {

// A move beyond the world's --max-speed is a jump only if it is also so many times as fast as the
// avatar has just been. So any speed that is kept up is movement, and so is a dash.
constexpr double kDash = 5;
constexpr double kPaceHalfLifeSeconds = 0.3;
constexpr double kPaceOfAJump = 0.36;   // Enough for one more like it in the next two ticks.
constexpr double kLongestStride = 0.5;  // In a tick, in the world's largest AOI.

}  // namespace

bool Motion::advance(const World& world, Beacon next, int ticks, Time next_made) {
  const double seconds = ticks / world.settings().rate;
  const Vec2 step = to_vector(next.position) - to_vector(last.position);
  const double speed = length(step) / seconds;
  const double recent = pace / (1 + seconds / kPaceHalfLifeSeconds);
  const bool is_far = length(step) > kLongestStride * world.max_aoi() * ticks;
  const bool has_jumped =
      world.is_too_fast(last.position, next.position, ticks) && (is_far || speed > kDash * recent);
  pace = static_cast<float>(std::max(recent, !has_jumped ? speed
                                             : is_far    ? 0
                                                         : speed * kPaceOfAJump));
  velocity = has_jumped ? Vec2{} : step * (world.settings().rate / ticks);
  last = next;
  made = next_made;
  free_seconds = std::numeric_limits<float>::infinity();
  return has_jumped;
}

void Motion::confine(const World& world, Time from) {
  if (!world.settings().map || velocity == Vec2{}) return;
  const double elapsed = std::clamp<double>(to_seconds(from - made), 0, free_seconds);
  const double longest = is_track ? std::numeric_limits<double>::infinity() : kLongestSeconds;
  const double free =
      world.seconds_to_wall(to_vector(last.position) + velocity * elapsed, velocity, longest);
  free_seconds = static_cast<float>(elapsed + free);
}

}  // namespace earshot::overlay
