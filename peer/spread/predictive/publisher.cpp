#include "peer/spread/predictive/publisher.h"

#include <algorithm>
#include <utility>

#include "peer/spread/predictive/range.h"
#include "proto/wire.pb.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr double kNearBound = 0.015;   // In AOI radii.
constexpr double kSwayingBound = 2.4;  // In near bounds, so that each step does not pass it.
constexpr double kCalmBound = 0.6;     // In a dense crowd, to make up for its longer routes.
constexpr double kSoonTicks = 2;
constexpr double kFarBound = 2.5;  // In near bounds.
// If all avatars were as busy as ours and a peer got this many tracks a second, the bounds double.
constexpr double kDearTracksPerSecond = 80;
constexpr double kCalmActivity = 0.6;
constexpr double kActivitySeconds = 5;
constexpr double kMostLooseness = 12;
// Past twice the bound, drift grows much faster than upload falls, so only large crowds go there.
constexpr double kCheapLooseness = 2;
constexpr double kCrowdPerLooseness = 100;
constexpr double kLoosenessAtFullBackoff = 3;
// A small error is put right too, once it has lasted as if it had been the bound for this long.
constexpr double kDebtSeconds = 2;
constexpr Duration kLongestNear = 1s;
// A changing look goes out a tick less often for each so many avatars around.
constexpr double kCrowdPerNearTick = 60;
constexpr double kCrowdPerFarTick = 20;
constexpr double kWeakAtBackoff = 0.3;
constexpr Duration kWeakFor = 60s;

}  // namespace

Publisher::Publisher(const overlay::World& world, const BlockCodec& codec,
                     const cast::Avatar& avatar, net::Tag self)
    : world_(world), codec_(codec), avatar_(avatar), latest_{.origin = self, .hops = 1} {}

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
  const double dearness = std::max(activity_ - kCalmActivity, 0.0) * crowd / kDearTracksPerSecond;
  const double loosest = std::clamp(crowd / kCrowdPerLooseness, kCheapLooseness, kMostLooseness);
  const double looseness =
      std::min(1 + dearness * dearness, loosest) * (1 + kLoosenessAtFullBackoff * backoff);
  const double bound = std::max(kNearBound * own.aoi, 2.0) * looseness *
                       (stride_.sways()                                     ? kSwayingBound
                        : activity_ < kCalmActivity && crowd >= kDenseCrowd ? kCalmBound
                                                                            : 1);
  const double near_error = distance(latest_.motion.predict(now), own.exact);
  const double far_error = distance(for_all_.predict(now), own.exact);
  debt_ += std::max(far_error - bound / 2, 0.0) * tick;
  wrong_ticks_ = far_error > bound / 4 ? wrong_ticks_ + 1 : 0;

  const bool has_settled =
      stride_.rest() >= world_.tick() * 5 / 2 &&
      (for_all_.velocity != Vec2{} || for_all_.last.position != own.beacon.position);
  if (has_settled || debt_ > bound * kDebtSeconds) return Audience::kAll;
  if (crowd < kLeastCrowd && backoff == 0)
    return far_error > bound / 2 ? Audience::kAll : Audience::kNobody;
  // The tick of a turn has a mix of two velocities.
  if (wrong_ticks_ < 2) return Audience::kNobody;
  if (far_error > bound * kFarBound) return Audience::kAll;
  if (near_error <= bound) return Audience::kNobody;
  // A near track is wasted if one for all must soon follow it.
  const double soon = tick * kSoonTicks;
  const double far_error_soon = distance(for_all_.predict(now) + for_all_.velocity_at(now) * soon,
                                         own.exact + stride_.velocity() * soon);
  return far_error_soon > bound * kFarBound ? Audience::kAll : Audience::kNear;
}

Publisher::Audience Publisher::judge_look(Time now, const Look& look, double crowd,
                                          double backoff) const {
  const auto is_due = [&](Time last, double crowd_per_tick) {
    const double ticks =
        (1 + std::floor(crowd / crowd_per_tick)) * (1 + kLoosenessAtFullBackoff * backoff);
    return to_seconds(now - last) >=
           std::min((ticks - 0.5) * to_seconds(world_.tick()), to_seconds(kLongestNear));
  };
  if (look != look_for_all_ &&
      ((crowd < kLeastCrowd && backoff == 0) || is_due(for_all_.made, kCrowdPerFarTick)))
    return Audience::kAll;
  return look != latest_look_ && is_due(latest_.motion.made, kCrowdPerNearTick) ? Audience::kNear
                                                                                : Audience::kNobody;
}

bool Publisher::tick(Time now, const Own& own, std::size_t crowd, double backoff) {
  stride_.note(now, own.exact, own.jumped);
  activity_ *= 1 - std::min(to_seconds(world_.tick()) / kActivitySeconds, 1.0);
  if (backoff > kWeakAtBackoff) weak_until_ = now + kWeakFor;
  const bool is_weak = now < weak_until_;
  const Look new_look = look();
  Audience audience = Audience::kAll;
  if (!std::exchange(must_speak_, false) && !own.jumped && own.aoi == latest_.aoi &&
      is_weak == latest_.is_weak && !(latest_.is_near && now - near_since_ >= kLongestNear)) {
    const auto size = static_cast<double>(crowd);
    const Audience for_motion = judge_motion(now, own, size, backoff);
    if (for_motion == Audience::kAll) activity_ += 1 / kActivitySeconds;
    audience = std::max(for_motion, judge_look(now, new_look, size, backoff));
  }
  if (audience == Audience::kNobody) return false;

  if (!latest_.is_near) near_since_ = now;
  const bool rests = stride_.rest() > Duration{};
  latest_.version = codec_.next_version(latest_.version, own.beacon.sequence);
  latest_.motion = {own.beacon, true, now, rests ? Vec2{} : codec_.as_sent(stride_.velocity())};
  latest_.motion.confine(world_, now);
  latest_.aoi = own.aoi;
  latest_.is_near = audience == Audience::kNear;
  latest_.is_weak = is_weak;
  latest_look_ = new_look;
  state_is_news_ = new_look.state_version != look_for_all_.state_version;
  if (audience == Audience::kAll) {
    latest_.base = static_cast<std::uint8_t>(latest_.version);
    for_all_ = latest_.motion;
    look_for_all_ = new_look;
    debt_ = 0;
    wrong_ticks_ = 0;
  }
  return true;
}

std::size_t Publisher::size_of(bool with_card) const {
  const Look& look = latest_look_;
  return kTrackBytes + (with_card ? kCardBytes : 0) +
         kExtraBytes * ((look.state_version != 0 || look.said != 0) + look.height.has_value() +
                        look.heading.has_value()) +
         (with_card || state_is_news_ ? avatar_.state().size() : 0);
}

void Publisher::describe(bool with_card, Track& out) const {
  out = latest_;
  if (with_card) out.card = avatar_.card();
  if (latest_look_ == Look{} && avatar_.card().state_version == 0) return;
  wire::Extra extra;
  extra.set_state_version(latest_look_.state_version);
  if ((with_card || state_is_news_) && avatar_.card().state_version != 0) {
    extra.set_state_version(avatar_.card().state_version);
    extra.set_state(avatar_.state());
  }
  if (latest_look_.height) extra.set_height(*latest_look_.height);
  if (latest_look_.heading) extra.set_heading(*latest_look_.heading);
  extra.set_said(latest_look_.said);
  extra.SerializeToString(&out.extra);
}

}  // namespace earshot::predictive
