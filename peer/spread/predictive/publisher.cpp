#include "peer/spread/predictive/publisher.h"

#include <algorithm>
#include <utility>

#include "common/geometry/angle.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr double kLeastBound = 2;  // In steps, for the rounding.
// Long enough for the track of a jump to be overtaken, or lost and sent again.
constexpr Duration kJumpShown = 200ms;

double error_of(const overlay::Motion& told, const Course& course, Time now, Duration ahead = {}) {
  const double seconds = to_seconds(ahead);
  return distance(told.predict(now) + told.velocity_at(now) * seconds,
                  course.at + course.velocity * seconds);
}

}  // namespace

Publisher::Publisher(const overlay::World& world, const Tuning& tuning, const TrackCodec& codec,
                     const roster::Avatar& avatar, EntityId self)
    : world_(world),
      tuning_(tuning),
      codec_(codec),
      avatar_(avatar),
      gait_(world, tuning),
      latest_{.origin = self, .hops = 1} {}

void Publisher::note_commands(Time now, const std::optional<spread::Stride>& move) {
  has_commands_ = true;
  if (std::exchange(pose_, avatar_.pose()) != pose_)
    is_posing_ = now - std::exchange(posed_, now) < tuning_.pose_settling;
  if (!move) return;
  gait_.note(now, *move);
  const bool is_wrong = error_of(all_.motion, gait_.at(now), now) > far_bounds().position / 10;
  wrong_moves_ = is_wrong ? std::min(wrong_moves_ + 1, 2) : 0;
}

bool Publisher::note_rumour(std::uint32_t version, bool is_gone) {
  const int ahead = TrackCodec::compare(latest_.version, version);
  // Following any rumour would let a liar spin our versions round.
  if (ahead < 0 || ahead >= TrackCodec::kLongestVersionStep || (ahead == 0 && !is_gone))
    return false;
  latest_.version = version;
  must_speak_ = true;
  return is_gone;
}

// Others may have stopped our track at a door, or let it through, and we cannot tell which.
void Publisher::note_doors(Time now) {
  for (overlay::Motion* motion : {&latest_.motion, &near_.motion, &all_.motion}) {
    const float before = motion->free_seconds;
    motion->confine(world_, now);
    must_speak_ =
        must_speak_ || std::abs(motion->free_seconds - before) > to_seconds(world_.tick());
  }
}

double Publisher::loosest() const {
  return std::max(std::min(load_.crowd / tuning_.crowd_per_looseness, tuning_.most_looseness), 1.0);
}

double Publisher::looseness() const {
  const double cost = std::max(far_activity_ - tuning_.calm_activity, 0.0) * load_.crowd /
                      tuning_.costly_tracks_per_second;
  return std::min(1 + cost * cost, loosest()) *
         (1 + tuning_.looseness_at_full_backoff * load_.backoff);
}

Publisher::Bounds Publisher::near_bounds() const {
  const double datagrams = activity_ * load_.near;
  // A crowd needs the uplink for relaying too.
  const double crowded = tuning_.crowdedness(load_.crowd);
  const double excess = datagrams / tuning_.near_datagrams_in_a_crowd;
  const double widest = std::min(tuning_.near_widening * loosest(), tuning_.most_near_widening);
  const double widening =
      std::lerp(std::max(datagrams / tuning_.near_datagrams_per_second, 1.0),
                std::clamp(excess * excess, 1.0, std::max(widest, 1.0)), crowded) *
      (1 + tuning_.looseness_at_full_backoff * load_.near_backoff);
  const double usual =
      std::min(tuning_.near_bound * seen_from(), tuning_.near_bound_seconds * world_.max_speed());
  return {std::max(usual, kLeastBound) * widening * (gait_.sways() ? tuning_.swaying_bound : 1),
          std::min(tuning_.near_heading * widening,
                   tuning_.widest_near_heading * (1 + load_.near_backoff)) *
              kDegree};
}

Publisher::Bounds Publisher::far_bounds() const {
  const double widening = looseness();
  const double for_gait = gait_.sways() ? tuning_.swaying_bound
                          : far_activity_ < tuning_.calm_activity
                              ? tuning_.by_density(load_.crowd, 1, tuning_.calm_bound)
                              : 1;
  return {std::max(tuning_.far_bound * seen_from(), kLeastBound) *
              (for_gait > 1 ? std::max(widening, for_gait) : widening * for_gait),
          std::min(tuning_.far_heading * widening *
                       std::lerp(1.0, tuning_.crowded_heading, tuning_.crowdedness(load_.crowd)),
                   tuning_.widest_heading) *
              kDegree};
}

bool Publisher::is_pose_off(const roster::Pose& told, Bounds bounds) const {
  if (told.height && pose_.height &&
      std::abs(*told.height - *pose_.height) > bounds.position * world_.settings().precision)
    return true;
  const double full_turn = world_.settings().full_turn();
  return told.heading && pose_.heading && full_turn > 0 &&
         std::abs(turn_between(*told.heading, *pose_.heading, full_turn)) / full_turn >
             bounds.heading / kFullTurn;
}

bool Publisher::is_outdated(const Told& told) const {
  return told.state_version != avatar_.card().state_version || told.said != avatar_.said() ||
         told.pose.height.has_value() != pose_.height.has_value() ||
         (world_.settings().full_turn() > 0
              ? told.pose.heading.has_value() != pose_.heading.has_value()
              : told.pose.heading != pose_.heading);
}

bool Publisher::is_due_to_near(Time now, const Course& course) const {
  const Bounds bounds = near_bounds();
  return error_of(near_.motion, course, now, tuning_.foresight) > bounds.position ||
         error_of(near_.motion, course, now) > bounds.position || is_pose_off(near_.pose, bounds) ||
         is_outdated(near_);
}

// If near peers get a track anyway, one for all that would soon follow it costs less now.
bool Publisher::is_due_to_all(Time now, const Course& course, bool is_sending) const {
  const Bounds bounds = far_bounds();
  const Duration longest_near =
      from_seconds(to_seconds(tuning_.longest_near) * std::min(looseness(), 2.0));
  if (all_.is_fleeting && now - all_.motion.made >= tuning_.fleeting_life) return true;
  if (gait_.jumped() > all_.motion.made || is_pose_off(all_.pose, bounds) ||
      error_integral_ > bounds.position * tuning_.lasting_error_seconds ||
      (latest_.is_near && now - near_since_ >= (is_sending ? longest_near * 3 / 4 : longest_near)))
    return true;
  const bool stands = course.velocity == Vec2{};
  // A player seldom stands for long, and its fleeting track runs out soon enough.
  const bool may_settle = !all_.is_fleeting;
  if (stands && gait_.rest(now) >= tuning_.settling && !gait_.next_change(now) &&
      (all_.motion.velocity != Vec2{} ||
       (may_settle && all_.motion.last.position != world_.nearest_on_its_side(course.at))))
    return true;
  if (may_settle && now - posed_ >= tuning_.pose_settling && near_.pose != codec_.as_sent(pose_))
    return true;
  if (is_outdated(all_)) {
    const double gaps = (1 + std::floor(load_.crowd / tuning_.crowd_per_state_gap)) *
                        (1 + tuning_.looseness_at_full_backoff * load_.backoff);
    if (to_seconds(now - all_.motion.made) >=
        std::min((gaps - 0.5) * to_seconds(tuning_.state_gap), to_seconds(tuning_.longest_near)))
      return true;
  }
  // The frame of a turn has a mix of two velocities.
  return (wrong_moves_ >= 2 || stands) &&
         error_of(all_.motion, course, now, is_sending ? tuning_.soon : Duration{}) >
             bounds.position;
}

// Nothing else shows a hearer that it lacks the last message, and it may soon be out of range. So
// that is announced again after each doubling of its age, in a new track that all relays pass on.
bool Publisher::is_reminder_due(Time now) const {
  const Duration least_gap = from_seconds(to_seconds(tuning_.first_reminder) *
                                          (1 + tuning_.looseness_at_full_backoff * load_.backoff));
  return load_.needs_reminders && all_.said.is_recent && all_.said == avatar_.said() &&
         now - all_.motion.made + world_.tick() / 2 >=
             std::max(least_gap, all_.motion.made - announced_);
}

Publisher::Audience Publisher::tick(Time now, const Own& own, const Load& load) {
  load_ = load;
  const double kept = 1 - std::min(to_seconds(world_.tick()) / tuning_.activity_seconds, 1.0);
  activity_ *= kept;
  far_activity_ *= kept;
  const Course course = gait_.at(now);
  error_integral_ += std::max(error_of(all_.motion, course, now) - far_bounds().position / 5, 0.0) *
                     to_seconds(world_.tick());
  if (load.backoff > tuning_.weak_at_backoff) weak_until_ = now + tuning_.weak_for;
  const bool is_weak = now < weak_until_;
  if (!std::exchange(must_speak_, false) && !own.left_behind && own.aoi == latest_.aoi &&
      is_weak == latest_.is_weak && !is_reminder_due(now)) {
    has_commands_ = true;
    return review(now);
  }
  latest_.aoi = own.aoi;
  latest_.is_weak = is_weak;
  // Those who do not know of us yet, or any more, can hear of it only from relays.
  load_.is_direct = false;
  has_commands_ = false;
  publish(now, course, Audience::kAll);
  return Audience::kAll;
}

std::optional<Time> Publisher::next_deadline() const {
  if (all_.motion.made == kLongAgo) return std::nullopt;
  const std::optional<Time> due = has_commands_ ? reviewed_ : gait_.next_change(reviewed_);
  return due ? std::optional(std::max(*due, latest_.published + tuning_.least_track_gap)) : due;
}

Publisher::Audience Publisher::review(Time now) {
  if (now < latest_.published + tuning_.least_track_gap) return Audience::kNobody;
  has_commands_ = false;
  reviewed_ = now;
  const Course course = gait_.at(now);
  const bool is_sending = load_.near > 0 && is_due_to_near(now, course);
  const Audience audience = is_due_to_all(now, course, is_sending) ? Audience::kAll
                            : is_sending                           ? Audience::kNear
                                                                   : Audience::kNobody;
  if (audience == Audience::kNobody) return audience;
  activity_ += 1 / tuning_.activity_seconds;
  if (audience == Audience::kAll && !is_outdated(all_))
    far_activity_ += 1 / tuning_.activity_seconds;
  publish(now, course, audience);
  return audience;
}

bool Publisher::is_restless(Time now, const Course& course) const {
  const bool rests =
      course.velocity == Vec2{} && std::min(now - posed_, gait_.rest(now)) >= tuning_.lasting_rest;
  return !rests && turns_often() && load_.crowd > tuning_.small_crowd &&
         now - all_.motion.made < tuning_.fleeting_life && now - gait_.jumped() > kJumpShown;
}

void Publisher::publish(Time now, const Course& course, Audience audience) {
  // A near track may have to go to all in place of the last one.
  const std::optional<Vec2> fleeting =
      (audience == Audience::kAll || all_.is_fleeting) && is_restless(now, course)
          ? codec_.as_sent_fleeting(course.velocity)
          : std::nullopt;
  latest_.is_fleeting = fleeting.has_value();
  if (!latest_.is_near) near_since_ = now;
  latest_.version = TrackCodec::next_version(latest_.version);
  latest_.motion = {{world_.nearest_on_its_side(course.at)},
                    true,
                    now,
                    fleeting.value_or(codec_.as_sent(course.velocity))};
  latest_.motion.confine(world_, now);
  latest_.pose = codec_.as_sent(pose_);
  if (const double step = world_.settings().precision;
      pose_.height && is_posing_ && now - posed_ < tuning_.pose_settling)
    latest_.pose.height = static_cast<float>(std::round(*pose_.height / step) * step);
  latest_.published = now;
  latest_.is_near = audience == Audience::kNear;
  latest_.has_jumped = now - gait_.jumped() <= kJumpShown;

  const Told told{latest_.motion, latest_.pose, avatar_.card().state_version, avatar_.said(),
                  latest_.is_fleeting};
  const Told& before = audience == Audience::kAll ? all_ : near_;
  is_sharp_ = told.state_version != before.state_version ||
              is_urgent(tuning_, before.motion.velocity, told.motion.velocity, seen_from());
  state_has_changed_ = told.state_version != all_.state_version;
  near_ = told;
  if (audience == Audience::kNear) return;
  latest_.base = static_cast<std::uint8_t>(latest_.version);
  latest_.is_direct = load_.is_direct && !latest_.has_jumped;
  if (told.said.end != all_.said.end) announced_ = now;
  all_ = told;
  error_integral_ = 0;
  wrong_moves_ = 0;
}

Details Publisher::details(bool with_card) const {
  if (!with_card && !state_has_changed_) return {near_.state_version, nullptr, near_.said};
  return {avatar_.card().state_version, &avatar_.state(), near_.said};
}

void Publisher::describe(bool with_card, Track& out) const {
  out = latest_;
  if (with_card) out.card = avatar_.card();
  details(with_card).write(out.extra);
}

}  // namespace earshot::predictive
