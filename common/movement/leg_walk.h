#pragma once

#include "common/base/random.h"
#include "common/movement/walk.h"

namespace earshot::movement {

[[nodiscard]] Vec2 random_point(Random& random, Vec2 world);
[[nodiscard]] Vec2 random_heading(Random& random);

/// The point as if it had bounced off the world's borders on its way there.
[[nodiscard]] Vec2 reflect_into(Vec2 world, Vec2 point);

/// A walk made of straight legs, each planned when the one before it ends. A leg that meets the
/// world's border bounces off it.
class LegWalk : public Walk {
 public:
  [[nodiscard]] Vec2 position_at(double seconds) final;

 protected:
  struct Leg {
    Vec2 velocity;
    double seconds = 0;
  };

  /// The speed must be positive.
  LegWalk(Vec2 world, double speed, Vec2 start) : world_(world), speed_(speed), from_(start) {}

  [[nodiscard]] virtual Leg next_leg(Vec2 from) = 0;

  [[nodiscard]] Leg leg_between(Vec2 from, Vec2 to) const;
  [[nodiscard]] Vec2 world() const { return world_; }
  [[nodiscard]] double speed() const { return speed_; }

 private:
  Vec2 world_;
  double speed_;
  Vec2 from_;
  Vec2 velocity_;
  double leg_start_ = 0;
  double leg_end_ = 0;
};

}  // namespace earshot::movement
