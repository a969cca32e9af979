#include "peer/spread/predictive/publisher.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "peer/spread/predictive/range.h"
#include "proto/wire.pb.h"

namespace earshot::predictive {

Publisher::Publisher(const overlay::World& world, const Tuning& tuning, const BlockCodec& codec,
                     const roster::Avatar& avatar, EntityId self)
    : world_(world),
      tuning_(tuning),
      codec_(codec),
      avatar_(avatar),
      estimator_(tuning),
      latest_{.origin = self, .hops = 1} {}

bool Publisher::note_rumour(std::uint32_t version, bool is_gone) {
  const int ahead = codec_.compare(latest_.version, version);
  if (ahead < 0 || (ahead == 0 && !is_gone)) return false;
  latest_.version = version;
  must_speak_ = true;
  return is_gone;
}

// Others may have stopped our track at a door, or let it through, and we cannot tell which.
void Publisher::note_doors(Time now) {
  for (overlay::Motion* motion : {&latest_.motion, &for_all_}) {
    const float before = motion->free_seconds;
    motion->confine(world_, now);
    must_speak_ =
        must_speak_ || std::abs(motion->free_seconds - before) > to_seconds(world_.tick());
  }
}

Publisher::Look Publisher::look() const {
  return {avatar_.card().state_version, avatar_.height(), avatar_.heading(),
          avatar_.said().to_wire()};
}

Publisher::Audience Publisher::judge_motion(Time now, const Own& own, double crowd,
                                            double backoff) {
  const double tick = to_seconds(world_.tick());
  const double track_load =
      std::max(activity_ - tuning_.calm_activity, 0.0) * crowd / tuning_.costly_tracks_per_second;
  const double loosest = std::clamp(crowd / tuning_.crowd_per_looseness, tuning_.cheap_looseness,
                                    tuning_.most_looseness);
  const double looseness = std::min(1 + track_load * track_load, loosest) *
                           (1 + tuning_.looseness_at_full_backoff * backoff);
  const double bound =
      std::max(tuning_.near_bound * own.aoi, 2.0) * looseness *
      (estimator_.sways()                  ? tuning_.swaying_bound
       : activity_ < tuning_.calm_activity ? tuning_.by_density(crowd, 1, tuning_.calm_bound)
                                           : 1);
  const double near_error = distance(latest_.motion.predict(now), own.exact);
  const double far_error = distance(for_all_.predict(now), own.exact);
  error_integral_ += std::max(far_error - bound / 2, 0.0) * tick;
  wrong_ticks_ = far_error > bound / 4 ? wrong_ticks_ + 1 : 0;

  const bool has_settled =
      estimator_.rest() >= world_.tick() * 5 / 2 &&
      (for_all_.velocity != Vec2{} || for_all_.last.position != own.beacon.position);
  if (has_settled || error_integral_ > bound * tuning_.lasting_error_seconds) return Audience::kAll;
  if (crowd < tuning_.least_crowd && backoff == 0)
    return far_error > bound / 2 ? Audience::kAll : Audience::kNobody;
  // The tick of a turn has a mix of two velocities.
  if (wrong_ticks_ < 2) return Audience::kNobody;
  if (far_error > bound * tuning_.far_bound) return Audience::kAll;
  if (near_error <= bound) return Audience::kNobody;
  // A near track is wasted if one for all must soon follow it.
  const double soon = tick * tuning_.soon_ticks;
  const double far_error_soon = distance(for_all_.predict(now) + for_all_.velocity_at(now) * soon,
                                         own.exact + estimator_.velocity() * soon);
  return far_error_soon > bound * tuning_.far_bound ? Audience::kAll : Audience::kNear;
}

Publisher::Audience Publisher::judge_look(Time now, const Look& look, double crowd,
                                          double backoff) const {
  const auto is_due = [&](Time last, double crowd_per_tick) {
    const double ticks = (1 + std::floor(crowd / crowd_per_tick)) *
                         (1 + tuning_.looseness_at_full_backoff * backoff);
    return to_seconds(now - last) >=
           std::min((ticks - 0.5) * to_seconds(world_.tick()), to_seconds(tuning_.longest_near));
  };
  if (look != look_for_all_ && ((crowd < tuning_.least_crowd && backoff == 0) ||
                                is_due(for_all_.made, tuning_.crowd_per_far_tick)))
    return Audience::kAll;
  return look != latest_look_ && is_due(latest_.motion.made, tuning_.crowd_per_near_tick)
             ? Audience::kNear
             : Audience::kNobody;
}

bool Publisher::tick(Time now, const Own& own, std::size_t crowd, double backoff) {
  estimator_.note(now, own.exact, own.jumped);
  activity_ *= 1 - std::min(to_seconds(world_.tick()) / tuning_.activity_seconds, 1.0);
  if (backoff > tuning_.weak_at_backoff) weak_until_ = now + tuning_.weak_for;
  const bool is_weak = now < weak_until_;
  const Look new_look = look();
  Audience audience = Audience::kAll;
  if (!std::exchange(must_speak_, false) && !own.jumped && own.aoi == latest_.aoi &&
      is_weak == latest_.is_weak &&
      !(latest_.is_near && now - near_since_ >= tuning_.longest_near)) {
    const auto size = static_cast<double>(crowd);
    const Audience for_motion = judge_motion(now, own, size, backoff);
    if (for_motion == Audience::kAll) activity_ += 1 / tuning_.activity_seconds;
    audience = std::max(for_motion, judge_look(now, new_look, size, backoff));
  }
  if (audience == Audience::kNobody) return false;

  if (!latest_.is_near) near_since_ = now;
  const bool rests = estimator_.rest() > Duration{};
  latest_.version = codec_.next_version(latest_.version, own.beacon.sequence);
  assert(world_.wrap(latest_.version) == own.beacon.sequence);
  latest_.motion = {own.beacon, true, now, rests ? Vec2{} : codec_.as_sent(estimator_.velocity())};
  latest_.motion.confine(world_, now);
  latest_.aoi = own.aoi;
  latest_.is_near = audience == Audience::kNear;
  latest_.is_weak = is_weak;
  latest_look_ = new_look;
  state_has_changed_ = new_look.state_version != look_for_all_.state_version;
  if (audience == Audience::kAll) {
    latest_.base = static_cast<std::uint8_t>(latest_.version);
    for_all_ = latest_.motion;
    look_for_all_ = new_look;
    error_integral_ = 0;
    wrong_ticks_ = 0;
  }
  return true;
}

std::size_t Publisher::size_of(bool with_card) const {
  const Look& look = latest_look_;
  return kTrackBytes + (with_card ? kCardBytes : 0) +
         kExtraBytes * ((look.state_version != 0 || look.said != 0) + look.height.has_value() +
                        look.heading.has_value()) +
         (with_card || state_has_changed_ ? avatar_.state().size() : 0);
}

void Publisher::describe(bool with_card, Track& out) const {
  out = latest_;
  if (with_card) out.card = avatar_.card();
  if (latest_look_ == Look{} && avatar_.card().state_version == 0) return;
  wire::Extra extra;
  extra.set_state_version(latest_look_.state_version);
  if ((with_card || state_has_changed_) && avatar_.card().state_version != 0) {
    extra.set_state_version(avatar_.card().state_version);
    extra.set_state(avatar_.state());
  }
  if (latest_look_.height) extra.set_height(*latest_look_.height);
  if (latest_look_.heading) extra.set_heading(*latest_look_.heading);
  extra.set_said(latest_look_.said);
  extra.SerializeToString(&out.extra);
}

}  // namespace earshot::predictive
