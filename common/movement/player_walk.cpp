#include "common/movement/player_walk.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/map/floor.h"

namespace earshot::movement {
namespace {

constexpr double kStepSeconds = 0.05;
constexpr double kTurnOfHeadPerStep = 0.3;  // Of what is left to its aim.

}  // namespace

// Fitted to the share of standing, the mean speed, and the rate of tracks that dead reckoning needs
// for several bounds on position and heading. Durations are means, in seconds.
struct PlayerWalk::Style {
  double running;
  double standing;
  double swerves_per_second;
  double widest_swerve;  // In radians.
  double slowest;        // In run speeds.
  double fastest;
  double inertia;
  double glances_per_second;
  double widest_glance;
};

const PlayerWalk::Style& PlayerWalk::style_of(std::uint64_t index) {
  static constexpr std::array<Style, 3> kStyles{{{0.65, 2.0, 0.6, 1.2, 0.75, 1, 0.1, 0.7, 2},
                                                 {1.6, 1.3, 1.6, 1.5, 0.3, 1, 0.13, 1.1, 2},
                                                 {2.4, 0.4, 4, 2.1, 0.7, 1.6, 0.12, 3.4, 2.5}}};
  return kStyles[index % kStyles.size()];
}

PlayerWalk::PlayerWalk(const Settings& settings, std::uint64_t index, Random random, Vec2 start)
    : style_(style_of(index)),
      world_(settings.world),
      map_(settings.map),
      run_speed_(settings.speed),
      random_(random),
      is_moving_(random_.chance(style_.running / (style_.running + style_.standing))),
      direction_(random_.between(0, kFullTurn)),
      speed_(random_.between(style_.slowest, style_.fastest)),
      aim_(direction_),
      last_{start, aim_},
      next_(last_) {}

void PlayerWalk::decide() {
  if (random_.chance(kStepSeconds / (is_moving_ ? style_.running : style_.standing)))
    is_moving_ = !is_moving_;
  if (random_.chance(kStepSeconds * style_.swerves_per_second)) {
    direction_ += random_.between(-style_.widest_swerve, style_.widest_swerve);
    speed_ = random_.between(style_.slowest, style_.fastest);
  }
  // Most glances are small.
  if (random_.chance(kStepSeconds * style_.glances_per_second))
    aim_ += style_.widest_glance * std::pow(random_.between(-1, 1), 3);
}

void PlayerWalk::step() {
  decide();
  const Vec2 wanted =
      Vec2{std::cos(direction_), std::sin(direction_)} * (is_moving_ ? speed_ * run_speed_ : 0);
  velocity_ = velocity_ + (wanted - velocity_) * (kStepSeconds / style_.inertia);
  if (!is_moving_ && length(velocity_) < run_speed_ / 20) velocity_ = {};

  last_ = next_;
  ++steps_;
  next_.heading += (aim_ - next_.heading) * kTurnOfHeadPerStep;
  const Vec2 from = map_ ? map::Floor(*map_).nearest_free(last_.position) : last_.position;
  const Vec2 way = velocity_ * kStepSeconds;
  const double stride = length(way);
  const bool is_blocked =
      from.x + way.x < 0 || from.y + way.y < 0 || from.x + way.x > world_.x ||
      from.y + way.y > world_.y ||
      (map_ && stride > 0 &&
       map::Floor(*map_).room_ahead(from, way * (1 / stride), 2 * stride) < stride);
  next_.position = is_blocked ? from : from + way;
  if (!is_blocked) return;
  velocity_ = {};
  direction_ += random_.between(kFullTurn / 4, kFullTurn * 3 / 4);
}

double PlayerWalk::share_at(double seconds) const {
  return std::clamp(seconds / kStepSeconds - static_cast<double>(steps_ - 1), 0.0, 1.0);
}

Vec2 PlayerWalk::position_at(double seconds) {
  while (static_cast<double>(steps_) * kStepSeconds < seconds) step();
  const double share = share_at(seconds);
  return {std::lerp(last_.position.x, next_.position.x, share),
          std::lerp(last_.position.y, next_.position.y, share)};
}

Pose PlayerWalk::pose_at(double seconds) const {
  return {.heading = within_turn(std::lerp(last_.heading, next_.heading, share_at(seconds)))};
}

}  // namespace earshot::movement
