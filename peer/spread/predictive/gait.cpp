#include "peer/spread/predictive/gait.h"

#include <algorithm>
#include <utility>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

// A longer gap is a pause, unless the one before it was about as long.
constexpr Duration kLongestFrame = 150ms;
constexpr Duration kLongestBeat = 1500ms;
constexpr Duration kTrustedVelocity = 1s;  // Of a move that stands alone.
constexpr double kStutterWeight = 0.125;
constexpr double kLeastStutter = 0.1;

}  // namespace

void Gait::note(Time now, const spread::Stride& stride) {
  const Duration silence = now - std::exchange(called_, now);
  is_velocity_given_ = stride.velocity.has_value();
  if (moved_ != kLongAgo && stride.position == position_) {
    if (!stride.velocity) return note_same_place(now);
    // A walk against a wall may have a velocity for good, but gets nowhere.
    if (*stride.velocity == Vec2{} || silence > kLongestFrame) pushing_since_.reset();
    if (*stride.velocity != Vec2{} && !pushing_since_) pushing_since_ = now;
    if (now - pushing_since_.value_or(now) > patience()) return set_off(now, {});
    if (*stride.velocity != velocity_ || now >= coasts_until_) set_off(now, *stride.velocity);
    return;
  }
  pushing_since_.reset();
  const bool is_first = moved_ == kLongAgo;
  const Duration gap = now - std::exchange(moved_, now);
  note_gap(gap);
  if (silence > kLongestBeat) calls_at_rest_ = false;
  const bool is_walking = gap <= patience() + tuning_.longest_hitch;
  const bool has_jumped = is_first || judge_jump(now, stride, is_walking ? gap : Duration{});
  if (is_first) pace_.last.position = world_.nearest_point(stride.position);
  if (has_jumped && !is_first) jumped_ = now;
  position_ = stride.position;
  estimator_.note(now, position_, has_jumped);
  const bool was_there_lately = is_walking || silence <= patience();
  set_off(now, stride.velocity.value_or(was_there_lately ? estimator_.velocity() : Vec2{}));
}

void Gait::note_same_place(Time now) {
  has_repeated_ = true;
  pushing_since_.reset();
  calls_at_rest_ = calls_at_rest_ || rest(now) > kLongestFrame;
  if (stutter_ > kLeastStutter && rest(now) < patience()) return;
  estimator_.note(now, position_, false);
  set_off(now, {});
}

void Gait::note_gap(Duration gap) {
  const Duration before = std::exchange(last_gap_, gap);
  const bool has_repeated = std::exchange(has_repeated_, false);
  const bool keeps_beat =
      gap <= kLongestBeat && before <= kLongestBeat && 2 * gap < 3 * before && 2 * before < 3 * gap;
  if (gap > kLongestFrame && !keeps_beat) return;
  std::shift_right(gaps_.begin(), gaps_.end(), 1);
  gaps_.front() = gap;
  stutter_ += ((has_repeated ? 1 : 0) - stutter_) * kStutterWeight;
}

bool Gait::judge_jump(Time now, const spread::Stride& stride, Duration gap) {
  const auto ticks = static_cast<int>((gap + world_.tick() / 2) / world_.tick());
  const float pace = pace_.pace;
  const bool is_sudden =
      pace_.advance(world_, {world_.nearest_point(stride.position)}, std::max(ticks, 1), now);
  if (stride.teleport) pace_.pace = pace;
  return (is_sudden && has_top_speed_) || stride.teleport;
}

Duration Gait::patience() const {
  const Duration longest = std::ranges::max(gaps_);
  return (longest > Duration{} ? longest : std::min(world_.tick(), kLongestFrame)) * 3 / 2;
}

void Gait::set_off(Time now, Vec2 velocity) {
  velocity_ = velocity;
  // Where a game tells of a stop, silence is no sign of one.
  Duration coasting = patience();
  if (calls_at_rest_ || is_velocity_given_) coasting += tuning_.longest_hitch;
  if (is_velocity_given_ && (last_gap_ > kLongestBeat || rest(now) > kLongestBeat))
    coasting = kTrustedVelocity;
  if (world_.settings().map && velocity != Vec2{}) {
    const double seconds = to_seconds(coasting);
    coasting =
        from_seconds(std::min(world_.seconds_to_wall(position_, velocity, seconds), seconds));
  }
  set_off_ = now;
  coasts_until_ = now + coasting;
  waits_until_ = coasts_until_ + tuning_.longest_hitch;
}

Course Gait::at(Time now) const {
  if (now >= waits_until_) return {position_};
  return {position_ + velocity_ * to_seconds(std::min(now, coasts_until_) - set_off_),
          now < coasts_until_ ? velocity_ : Vec2{}};
}

std::optional<Time> Gait::next_change(Time after) const {
  if (velocity_ == Vec2{} || after >= waits_until_) return std::nullopt;
  return after < coasts_until_ ? coasts_until_ : waits_until_;
}

}  // namespace earshot::predictive
