#include "common/movement/leg_walk.h"

#include <algorithm>
#include <cmath>

namespace earshot::movement {
namespace {

// Bounds the work per second of walking, however small the world and high the speed.
constexpr double kShortestLegSeconds = 0.001;

double reflect(double value, double side) {
  return value >= 0 && value <= side ? value : std::abs(std::remainder(value, 2 * side));
}

}  // namespace

Vec2 random_point(Random& random, Vec2 world) {
  return {random.between(0, world.x), random.between(0, world.y)};
}

// By rejection, since sine and cosine differ between maths libraries and a seed must replay.
Vec2 random_heading(Random& random) {
  while (true) {
    const Vec2 point{random.between(-1, 1), random.between(-1, 1)};
    const double radius = length(point);
    if (radius > 0.01 && radius <= 1) return point * (1 / radius);
  }
}

Vec2 reflect_into(Vec2 world, Vec2 point) {
  return {reflect(point.x, world.x), reflect(point.y, world.y)};
}

Vec2 LegWalk::position_at(double seconds) {
  while (seconds > leg_end_) {
    from_ = reflect_into(world_, from_ + velocity_ * (leg_end_ - leg_start_));
    const Leg leg = next_leg(from_);
    velocity_ = leg.velocity;
    leg_start_ = leg_end_;
    leg_end_ += std::max(leg.seconds, kShortestLegSeconds);
  }
  return reflect_into(world_, from_ + velocity_ * std::max(seconds - leg_start_, 0.0));
}

LegWalk::Leg LegWalk::leg_between(Vec2 from, Vec2 to) const {
  const double way = distance(from, to);
  if (way == 0) return {};
  return {(to - from) * (speed_ / way), way / speed_};
}

}  // namespace earshot::movement
