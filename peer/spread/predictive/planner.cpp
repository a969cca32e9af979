#include "peer/spread/predictive/planner.h"

#include <algorithm>
#include <utility>

namespace earshot::predictive {
namespace {

using enum net::Priority;
using enum Offer::Kind;

// In reaches.
constexpr double kFloodedWithin = 0.4;
constexpr double kFloodedWithinInDenseCrowd = 0.65;
constexpr double kFarJump = 0.4;
constexpr double kLongMissedWithin = 0.7;
// News that has waited a second ranks with an avatar that is so much nearer.
constexpr double kNearerPerSecondWaited = 0.1;

constexpr double kTagCount = 4294967296.0;

constexpr double square_of(double value) { return value * value; }

}  // namespace

bool is_flooded(const Scene& scene, Vec2 origin, double reach) {
  const double within =
      scene.sightings->size() < kDenseCrowd ? kFloodedWithin : kFloodedWithinInDenseCrowd;
  return squared(origin - scene.own.at) <= square_of(within * reach);
}

Planner::Planner(Mate& mate, const Scene& scene, Holdings& holdings, const cast::RecordCodec& radii)
    : mate_(mate),
      scene_(scene),
      holdings_(holdings),
      radii_(radii),
      rivals_(mate, scene, holdings),
      usual_reach_(radii.reach_for(mate.standing->range)) {}

// From now on the mate counts as holding the avatar, unless the offer is refused.
Offer Planner::offer(Offer::Kind kind, cast::Known& known, Vec2 at) {
  cast::Following& following = known.following;
  const double farness = distance(at, mate_.course->at) / reach_of(known);
  const bool is_first = (following.held_by & mate_.bit) == 0;
  following.held_by |= mate_.bit;
  return {.mate = &mate_,
          .kind = kind,
          .priority = is_near(farness) ? kNear : kFar,
          .farness = farness,
          .tag = known.tag,
          .known = &known,
          .is_first = is_first,
          .bytes = kind == kMention ? kMentionBytes : Holdings::size_of(known, is_first)};
}

// A mate that we knew before the link has had the same crowd around it as we have.
void Planner::prime() {
  const bool is_familiar =
      !mate_.standing->is_new && holdings_.find(mate_.tag)->since < mate_.opened;
  for (const auto& [course, known] : *scene_.sightings) {
    const bool is_leaving =
        dot(course.at - mate_.course->at, course.velocity - mate_.course->velocity) > 0;
    const bool holds = is_familiar && squared(course.at - mate_.course->at) <=
                                          square_of(reach_of(*known) *
                                                    (is_leaving ? kKeptWithin : kMentionedWithin));
    known->following.held_by = (known->following.held_by & ~mate_.bit) | (holds ? mate_.bit : 0);
    known->following.owed_to &= ~mate_.bit;
  }
  mate_.audited = scene_.now;
  mate_.audit_turn = number_of(mate_.tag);
}

void Planner::offer_news(std::vector<Offer>& out) {
  const Course& there = *mate_.course;
  for (const News& news : holdings_.news()) {
    cast::Known* known = holdings_.find(news.tag);
    if (known == nullptr || (news.had_by & mate_.bit) != 0 ||
        (news.tag == mate_.tag && !known->departed))
      continue;
    const Course course = course_of(known->motion, scene_.now);
    const double reach = reach_of(*known);
    const bool is_held = (known->following.held_by & mate_.bit) != 0;
    const double close = closeness(course, there, scene_.lead);
    if (news.hops == 0 && !known->departed) {
      // We should have had it long ago, so the mate may lack it too.
      if (!is_held && !scene_.is_new && close <= square_of(reach) &&
          squared(course.at - scene_.own.at) <= square_of(kLongMissedWithin * scene_.reach)) {
        out.push_back(offer(kMention, *known, course.at));
      }
      continue;
    }
    const bool may_hold = is_held || (news.was && closeness(*news.was, there, scene_.lead) <=
                                                      square_of(reach * kKeptWithin));
    const bool is_wanted = news.is_for_all
                               ? may_hold || close <= square_of(reach)
                               : squared(course.at - there.at) <= square_of(kNearWithin * reach);
    if (!is_wanted) continue;
    // After a jump or long-missed news, nearness to the avatar says nothing of who has heard.
    const bool was_far_off =
        may_hold && news.was && squared(news.was->at - course.at) > square_of(kFarJump * reach);
    const Rivals::Place place = rivals_.place_for(course.at);
    if (place.rank >= kCopies && !place.is_dead_end && !known->departed && !was_far_off &&
        !is_flooded(scene_, course.at, reach))
      continue;
    Offer& made = out.emplace_back(offer(kNews, *known, course.at));
    made.hops = std::min<std::uint8_t>(news.hops + 1, kMaxHops);
    if (known->departed || was_far_off) {
      made.priority = kRepair;
    } else if (place.rank > 0 && !place.is_dead_end &&
               (known->following.owed_to & mate_.bit) == 0) {
      made.priority = kSpare;
    }
    known->following.owed_to &= ~mate_.bit;
  }
}

void Planner::offer_backlog(std::vector<Offer>& out) {
  if (!std::exchange(mate_.has_backlog, false)) return;
  for (const auto& [course, known] : *scene_.sightings) {
    cast::Following& following = known->following;
    if ((following.owed_to & mate_.bit) == 0) continue;
    following.owed_to &= ~mate_.bit;
    Offer& made = out.emplace_back(offer(kNews, *known, course.at));
    made.hops = kMaxHops / 2;
    made.farness -= kNearerPerSecondWaited * to_seconds(scene_.now - following.owed_since);
  }
}

void Planner::offer_hand_overs(std::vector<Offer>& out) {
  mate_.scanned = scene_.now;
  const Course& there = *mate_.course;
  const std::uint32_t bit = mate_.bit;
  for (const auto& [course, known] : *scene_.sightings) {
    const double reach = reach_of(*known);
    const double close = closeness(course, there, scene_.lead);
    std::uint32_t& held_by = known->following.held_by;
    // No branch could be predicted here, so there is only one, which is seldom taken.
    held_by &= ~(bit * static_cast<std::uint32_t>(close > square_of(reach * kKeptWithin)));
    const std::uint32_t is_due = bit * static_cast<std::uint32_t>(close <= square_of(reach));
    if ((is_due & ~held_by) == 0 || known->tag == mate_.tag) continue;
    const Rivals::Place place = rivals_.place_for(course.at);
    if (place.rank == 0) {
      out.push_back(offer(kHandOver, *known, course.at));
    } else if (squared(course.at - there.at) > square_of(reach * kMentionedWithin)) {
      continue;
    } else if (place.rank < kCopies || place.is_dead_end) {
      out.push_back(offer(kMention, *known, course.at));
    }
    held_by |= bit;
  }
}

void Planner::audit(const Track& own, net::Transport& transport, std::vector<Mention>& out) {
  const double share = std::min(to_seconds(scene_.now - std::exchange(mate_.audited, scene_.now)) /
                                    audit_seconds(scene_.sightings->size()),
                                1.0);
  const std::uint64_t first = mate_.audit_turn;
  const std::uint64_t end = mate_.audit_turn += static_cast<std::uint64_t>(share * kTagCount);
  const auto turn_of = [&](net::Tag tag) {
    return first + static_cast<std::uint32_t>(number_of(tag) - first);
  };

  if (turn_of(own.origin) < end) out.push_back({own.origin, own.version});
  for (const auto& [course, known] : *scene_.sightings) {
    const std::uint64_t turn = turn_of(known->tag);
    if (turn >= end || known->tag == mate_.tag || known->following.is_near ||
        squared(course.at - mate_.course->at) > square_of(reach_of(*known) * kMentionedWithin)) {
      continue;
    }
    // The two closest take turns, in case one of them lacks it too.
    const Rivals::Place place = rivals_.place_for(course.at);
    if ((place.is_dead_end || place.rank == static_cast<int>(turn >> 32U & 1U) ||
         mate_.standing->mates.size() < 2) &&
        transport.admit(
            is_near(distance(course.at, mate_.course->at) / usual_reach_) ? kNear : kFar,
            kMentionBytes)) {
      out.push_back({known->tag, known->following.version});
    }
  }
}

}  // namespace earshot::predictive
