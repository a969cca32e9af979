#include "peer/spread/predictive/cross_check.h"

#include <algorithm>

#include "peer/spread/predictive/agreement.h"
#include "peer/spread/predictive/witness.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;
using Verdict = Holdings::Verdict;

// So long after a first-hand track, its owner likely still counts us as near.
constexpr Duration kFirstHandLately = 1s;
constexpr Duration kLeastInquiryGap = 2s;
constexpr Duration kRollCallLength = 3s;  // Those who come into range meanwhile are asked too.
constexpr int kSpotCheckDraws = 8;
constexpr double kWarySpotChecks = 4;  // For each usual one.

}  // namespace

Verdict CrossCheck::admit(const Track& track, const net::Inbound& in, std::uint32_t link) {
  const roster::Known* known = holdings_.find(track.origin);
  const net::Tag relay = in.sender.tag;
  const Time now = in.arrived;
  if (track.origin == avatar_of(relay)) {
    const bool overrides = in.packet.has_testimony() && inquiries_.note_testimony(in);
    if (known != nullptr && !in.packet.has_testimony()) judge_by_owner(*known, track, now);
    return holdings_.admit(track, in, link, overrides);
  }
  if (known == nullptr) {
    // It would keep a live avatar out.
    if (track.is_gone && reputation_.doubts_deaths()) return Verdict::kRefused;
    return holdings_.admit(track, in, link);
  }

  const Verdict verdict = holdings_.judge(track);
  const bool is_live = !known->departed;
  const bool has_second = is_seconded(track, relay, now);
  if (verdict == Verdict::kTaken && is_live && !has_second &&
      is_surprising(*known, track, relay, now)) {
    note_claim(track, relay, track.is_gone ? Reason::kDeath : Reason::kDoubt, now,
               is_spared(*known) ? holdings_.refutation_wait(*known) : tuning_.second_source_wait);
    return Verdict::kRefused;
  }
  if (is_live && track.is_gone && verdict == Verdict::kTaken) {
    const bool is_cheap = transport_.packer().is_acquainted(owner_of(track.origin));
    inquiries_.open(track.origin, Reason::kDeath, now,
                    is_cheap ? 0s : holdings_.refutation_wait(*known));
  } else if (is_live && !track.is_gone) {
    compare_with_held(*known, track, relay, now);
  }
  return holdings_.admit(track, in, link);
}

void CrossCheck::judge_by_owner(const roster::Known& known, const Track& track, Time now) {
  const TrackState& held = holdings_.state_of(known);
  std::ignore = is_seconded(track, owner_of(track.origin), now);
  if (known.is_first_hand || known.departed) return;
  const int ahead = TrackCodec::compare(held.version, track.version);
  if (ahead == 0 && agree(world_, tuning_, known.motion, track.motion, now)) {
    reputation_.note_right(held.source, now);
  } else if (ahead == 0) {
    reputation_.note_wrong(held.source, 1, now);
  } else if (ahead < 0) {
    // Unless a relay was only quicker.
    inquiries_.open(track.origin, Reason::kConflict, now, tuning_.second_source_wait);
  }
}

void CrossCheck::compare_with_held(const roster::Known& known, const Track& track, net::Tag relay,
                                   Time now) {
  const TrackState& held = holdings_.state_of(known);
  const int ahead = TrackCodec::compare(held.version, track.version);
  if (ahead >= 0 && holdings_.contradicts_state(known, track) &&
      now - held.inquired > kLeastInquiryGap) {
    if (Inquiries::Case* inquiry = inquiries_.open(track.origin, Reason::kSpotCheck, now))
      inquiry->wants_state = true;
  }
  if (ahead <= -TrackCodec::kLongestVersionStep)
    inquiries_.open(track.origin, Reason::kConflict, now);
  if (ahead != 0 || relay == held.source) return;
  if (agree(world_, tuning_, known.motion, track.motion, now)) {
    reputation_.note_right(relay, now);
    if (!known.is_first_hand) reputation_.note_right(held.source, now);
  } else if (!known.is_first_hand && !reputation_.blames_the_line(now)) {
    note_claim(track, relay, Reason::kConflict, now, {});
  } else {
    reputation_.note_wrong(relay, 1, now);
  }
}

bool CrossCheck::is_seconded(const Track& track, net::Tag relay, Time now) {
  Inquiries::Case* inquiry = inquiries_.find(track.origin);
  if (inquiry == nullptr) return false;
  const bool is_owner = avatar_of(relay) == track.origin;
  bool has_second = false;
  std::erase_if(inquiry->claims, [&](const Inquiries::Claim& claim) {
    if (claim.relay == relay || claim.track.is_gone != track.is_gone) return false;
    const bool is_same = claim.track.version == track.version;
    const bool agrees =
        track.is_gone || agree(world_, tuning_, claim.track.motion, track.motion, now);
    if (is_same && !agrees && is_owner) reputation_.note_wrong(claim.relay, 1, now);
    if (!agrees) return is_same && is_owner;
    if (is_same && !track.is_gone) reputation_.note_right(claim.relay, now);
    // Else the conflict with what we hold stands.
    const bool settles = inquiry->reason != Reason::kConflict || is_owner;
    has_second = true;
    return settles;
  });
  return has_second;
}

bool CrossCheck::is_surprising(const roster::Known& known, const Track& track, net::Tag relay,
                               Time now) const {
  const TrackState& held = holdings_.state_of(known);
  if (TrackCodec::compare(held.version, track.version) >= TrackCodec::kLongestVersionStep)
    return true;
  if (track.is_gone) return reputation_.doubts_deaths() && held.has_shown_life;
  const bool is_near = known.is_first_hand && now - held.heard_first_hand < kFirstHandLately;
  if ((!is_near && !reputation_.is_wary()) || reputation_.blames_the_line(now)) return false;
  const double bound =
      is_near || !reputation_.is_trusted(relay, now) ? tuning_.doubted_shift : tuning_.doubted_leap;
  return distance(known.motion.predict(now), track.motion.predict(now)) > bound * world_.max_aoi();
}

void CrossCheck::note_claim(const Track& track, net::Tag relay, Reason reason, Time now,
                            Duration wait) {
  Inquiries::Case* inquiry = inquiries_.open(track.origin, reason, now, wait);
  if (inquiry == nullptr) return;
  std::erase_if(inquiry->claims,
                [&](const Inquiries::Claim& claim) { return claim.relay == relay; });
  if (inquiry->claims.size() + 1 == Witness::kMaxHeard) return;
  inquiry->claims.push_back({relay,
                             {.origin = track.origin,
                              .version = track.version,
                              .motion = track.motion,
                              .published = now,
                              .aoi = world_.max_aoi(),
                              .is_gone = track.is_gone}});
}

bool CrossCheck::is_spared(const roster::Known& known) const {
  return holdings_.state_of(known).is_weak &&
         !transport_.packer().is_acquainted(owner_of(known.entity));
}

void CrossCheck::verify_near(const Scene& scene, std::span<const spread::NearPeer> nearest) {
  const bool are_few = static_cast<double>(nearest.size()) <= tuning_.nearest;
  if (!are_few) nearest = nearest.first(static_cast<std::size_t>(tuning_.nearest));
  for (const auto& [endpoint, away] : nearest) {
    const roster::Known* known = holdings_.find_avatar(endpoint.tag);
    if (known == nullptr) continue;
    const TrackState& held = holdings_.state_of(*known);
    if ((known->is_first_hand && !held.is_state_hearsay) || !inquiries_.has_room() ||
        is_spared(*known) || scene.now - held.inquired < kLeastInquiryGap)
      continue;
    const Course course = course_of(known->motion, scene.now);
    const Vec2 later =
        course.at - scene.own.at +
        (course.velocity - scene.own.velocity) * to_seconds(tuning_.lasting_nearness);
    if (!are_few && length(later) > nearest.back().distance + 1) continue;
    // Its owner may be about to send a track anyway.
    if (auto* inquiry =
            inquiries_.open(known->entity, Reason::kNear, scene.now, tuning_.second_source_wait))
      inquiry->wants_state = true;
  }
}

void CrossCheck::spot_check(const Scene& scene) {
  const bool is_first = next_spot_check_ == kLongAgo;
  const double period =
      to_seconds(tuning_.spot_check_period) / (reputation_.is_wary() ? kWarySpotChecks : 1);
  next_spot_check_ = scene.now + from_seconds(period * random_.between(0.5, 1.5));
  // One that does not exist has few witnesses, and seldom a new track.
  const auto rank = [](const Sighting& one) {
    return std::pair(one.state->is_vouched, std::max(one.known->motion.made, one.state->inquired));
  };
  const Sighting* chosen = nullptr;
  for (int draw = 0; draw < kSpotCheckDraws && !is_first && !scene.sightings->empty(); ++draw) {
    const Sighting& drawn = (*scene.sightings)[random_.below(scene.sightings->size())];
    if (!drawn.known->is_first_hand && !is_spared(*drawn.known) &&
        (chosen == nullptr || rank(drawn) < rank(*chosen)))
      chosen = &drawn;
  }
  if (chosen == nullptr) return;
  if (auto* inquiry = inquiries_.open(chosen->known->entity, Reason::kSpotCheck, scene.now))
    inquiry->wants_state = true;
}

void CrossCheck::survey(const Scene& scene, std::span<const spread::NearPeer> nearest) {
  if (transport_.links().is_overloaded() || transport_.pacer().is_full() ||
      transport_.links().usual_queueing() > tuning_.agreeing_in_time / 2)
    reputation_.note_overload(scene.now);
  reputation_.tick(scene.now);
  holdings_.doubt_strangers(reputation_.is_wary() && !reputation_.blames_the_line(scene.now));
  for (const net::Tag relay : reputation_.distrusted()) {
    if (const roster::Known* known = holdings_.find_avatar(relay))
      holdings_.state_of(*known).shunned_until = scene.now + tuning_.shunned_for;
  }
  if (reputation_.is_wary() && !reputation_.blames_the_line(scene.now)) {
    for (const auto& [course, known, state] : *scene.sightings) {
      if (!state->is_vouched && scene.now - state->inquired > kLeastInquiryGap &&
          distance(course.at, scene.own.at) <= tuning_.announced_within * scene.reach)
        inquiries_.open(known->entity, Reason::kUnvouched, scene.now, tuning_.second_source_wait);
    }
  }
  if (scene.backoff > 0 || reputation_.blames_the_line(scene.now) || transport_.notary().is_plain())
    return;
  verify_near(scene, nearest);
  if (scene.now >= next_spot_check_) spot_check(scene);
}

void CrossCheck::call_roll(const Scene& scene, bool has_lost_most) {
  if (reputation_.blames_the_line(scene.now)) return;
  if (has_lost_most && scene.now - roll_called_ >= tuning_.least_roll_call_gap)
    roll_called_ = scene.now;
  if (scene.now - roll_called_ > kRollCallLength) return;
  Duration wait{};
  for (const auto& [course, known, state] : *scene.sightings) {
    if (std::max(known->published, state->heard_first_hand) > roll_called_ - kFirstHandLately / 2 ||
        state->awaited_until > roll_called_ || is_spared(*known))
      continue;
    inquiries_.open(known->entity, Reason::kRollCall, scene.now, wait);
    state->awaited_until = scene.now + wait + kRollCallLength;
    wait += from_seconds(1 / std::max(tuning_.roll_calls_per_second, 1.0));
  }
}

void CrossCheck::tick(Time now) {
  inquiries_.tick(now);
  const std::size_t before = std::exchange(distrusted_, reputation_.distrusted().size());
  if (distrusted_ <= before) return;
  std::vector<EntityId> made_up;
  for (const roster::Known& known : holdings_.roster().all()) {
    const TrackState& held = holdings_.state_of(known);
    if (!held.is_vouched && reputation_.is_distrusted(held.witness, now))
      made_up.push_back(known.entity);
  }
  for (const EntityId entity : made_up) holdings_.forget(entity);
}

}  // namespace earshot::predictive
