#pragma once

#include <array>
#include <optional>

#include "peer/spread/predictive/range.h"
#include "peer/spread/predictive/velocity_estimator.h"
#include "peer/spread/spreading.h"

namespace earshot::predictive {

/// Where our own avatar is between the game's moves, at any frame rate. It coasts on until the next
/// move is overdue, then waits in case the game has only missed some frames, and at last stands
/// where it was put. In steps.
class Gait {
 public:
  /// Unless it has a top speed, only a move that says so is a jump.
  Gait(const overlay::World& world, const Tuning& tuning, bool has_top_speed = true)
      : world_(world),
        tuning_(tuning),
        estimator_(tuning, world.max_aoi()),
        has_top_speed_(has_top_speed) {}

  void note(Time now, const spread::Stride& stride);

  [[nodiscard]] Course at(Time now) const;
  /// When that next changes by itself, after this time.
  [[nodiscard]] std::optional<Time> next_change(Time after) const;
  /// How long the avatar has been where it was last put.
  [[nodiscard]] Duration rest(Time now) const { return now - moved_; }
  [[nodiscard]] Time jumped() const { return jumped_; }
  [[nodiscard]] bool sways() const { return !is_velocity_given_ && estimator_.sways(); }

 private:
  void note_same_place(Time now);
  void note_gap(Duration gap);
  [[nodiscard]] bool judge_jump(Time now, const spread::Stride& stride, Duration gap);
  /// How long after a move the next one is overdue.
  [[nodiscard]] Duration patience() const;
  void set_off(Time now, Vec2 velocity);

  const overlay::World& world_;
  const Tuning& tuning_;
  VelocityEstimator estimator_;
  bool has_top_speed_;
  overlay::Motion pace_;  // To tell a jump from a dash.
  Vec2 position_;
  Vec2 velocity_;
  bool is_velocity_given_ = false;
  Time moved_ = kLongAgo;
  Time jumped_ = kLongAgo;
  Time set_off_ = kLongAgo;            // With that velocity.
  std::optional<Time> pushing_since_;  // With a velocity, at the same place.
  Time coasts_until_ = kLongAgo;
  Time waits_until_ = kLongAgo;

  // The game's habits.
  std::array<Duration, 16> gaps_{};  // Between moves to a new place. The newest is first.
  Duration last_gap_{};              // Whether or not it was one of those.
  Time called_ = kLongAgo;
  bool has_repeated_ = false;  // The place, since the last new one.
  double stutter_ = 0;         // How often it does so while walking, as slow physics makes it.
  bool calls_at_rest_ = false;
};

}  // namespace earshot::predictive
