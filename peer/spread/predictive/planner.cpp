#include "peer/spread/predictive/planner.h"

#include <algorithm>
#include <utility>

#include "peer/spread/predictive/abbreviation.h"

namespace earshot::predictive {
namespace {

using enum net::Priority;
using enum Offer::Kind;

constexpr double kTagCount = 4294967296.0;

constexpr double square_of(double value) { return value * value; }

}  // namespace

Planner::Planner(const overlay::World& world, MeshPeer& peer, const Scene& scene,
                 Holdings& holdings)
    : world_(world),
      tuning_(scene.tuning),
      peer_(peer),
      scene_(scene),
      holdings_(holdings),

      order_(peer, scene, holdings),
      usual_reach_(spread::reach_for(world_, peer.standing->range)) {}

bool Planner::floods(const TrackChange& change, const TrackState& state, Vec2 origin,
                     double reach) const {
  if (is_sole(state) && change.hops != 2) return change.hops == 1;
  const double within = is_sole(state) ? tuning_.fleeting_flooded_within
                                       : tuning_.by_density(scene_.crowd, tuning_.flooded_within,
                                                            tuning_.flooded_within_dense);
  return squared(origin - scene_.own.at) <=
         square_of(within * reach * scene_.spread / scene_.reach);
}

// From now on the mesh peer counts as holding the avatar, unless the offer is refused.
Offer Planner::offer(Offer::Kind kind, const roster::Known& known, Vec2 at) {
  TrackState& held = holdings_.state_of(known);
  const double farness = distance(at, peer_.course->at) / reach_of(known);
  const bool is_first = (held.held_by & peer_.bit) == 0;
  held.held_by |= peer_.bit;
  return {.peer = &peer_,
          .kind = kind,
          .priority = farness <= tuning_.first_served_within ? kNear : kFar,
          .farness = farness,
          .entity = known.entity,
          .known = &known,
          .is_first = is_first,
          .bytes = kind == kIHave ? kIHaveBytes : holdings_.size_of(known, is_first)};
}

// A mesh peer that we knew before the link has had the same crowd around it as we have.
void Planner::prime() {
  const bool is_familiar =
      !peer_.standing->is_new && holdings_.find_avatar(peer_.tag)->since < peer_.opened;
  for (const auto& [course, known, state] : *scene_.sightings) {
    const bool is_leaving =
        dot(course.at - peer_.course->at, course.velocity - peer_.course->velocity) > 0;
    const bool holds =
        is_familiar && squared(course.at - peer_.course->at) <=
                           square_of(reach_of(*known) *
                                     (is_leaving ? tuning_.kept_within : tuning_.announced_within));
    state->held_by = (state->held_by & ~peer_.bit) | (holds ? peer_.bit : 0);
    state->owed_to &= ~peer_.bit;
  }
  peer_.scanned = scene_.now - tuning_.longest_scan_gap - world_.tick();
  peer_.last_anti_entropy = scene_.now;
  peer_.anti_entropy_turn = number_of(peer_.tag);
}

void Planner::offer_changes(std::vector<Offer>& out) {
  const Course there = peer_.true_course();
  for (const TrackChange& change : holdings_.changes()) {
    const roster::Known* known = holdings_.find(change.entity);
    if (known == nullptr || (change.had_by & peer_.bit) != 0 ||
        (change.entity == avatar_of(peer_.tag) && !known->departed))
      continue;
    const Course course = course_of(known->motion, scene_.now);
    const double reach = reach_of(*known);
    const bool is_held = (holdings_.state_of(*known).held_by & peer_.bit) != 0;
    if (!is_held && !known->departed && withholds(holdings_.state_of(*known))) continue;
    const double close = least_squared_distance(course, there, scene_.lead);
    if (change.hops == 0 && !known->departed) {
      // We should have had it long ago, so the mesh peer may lack it too.
      if (!is_held && !scene_.is_new && close <= square_of(reach) &&
          squared(course.at - scene_.own.at) <=
              square_of(tuning_.long_missed_within * scene_.reach)) {
        out.push_back(offer(kIHave, *known, course.at));
      }
      continue;
    }
    // Its owner knows all who can see it, but not those who hold it for a larger AOI.
    if (is_held && holdings_.state_of(*known).is_direct && peer_.standing->range <= known->aoi)
      continue;
    const bool may_hold =
        is_held || (change.was && least_squared_distance(*change.was, there, scene_.lead) <=
                                      square_of(reach * tuning_.kept_within));
    if (!may_hold && close > square_of(reach)) continue;
    // After a jump or long-missed change, nearness to the avatar says nothing of who has heard.
    const bool was_far_off =
        may_hold && change.was &&
        squared(change.was->at - course.at) > square_of(tuning_.far_jump * reach);
    const ForwardingOrder::Place place = order_.place_for(course.at);
    const TrackState& held = holdings_.state_of(*known);
    const bool is_flooded = floods(change, held, course.at, reach);
    if (place.rank >= copies_of(held) && !place.is_dead_end && !known->departed && !was_far_off &&
        !is_flooded)
      continue;
    Offer& made = out.emplace_back(offer(kChange, *known, course.at));
    made.hops = std::min<std::uint8_t>(change.hops + 1, kMaxHops);
    // Out of its range, the change only matters if it does hold the avatar.
    if (close > square_of(reach) && !known->departed && std::exchange(made.is_first, false))
      holdings_.state_of(*known).held_by &= ~peer_.bit;
    made.is_abbreviated = !made.is_first && !known->departed && !was_far_off && !held.has_jumped &&
                          can_abbreviate(holdings_.roster(), change.entity);
    if (known->departed || was_far_off) {
      made.priority = kRepair;
    } else if (place.rank > 0 && !place.is_dead_end &&
               (holdings_.state_of(*known).owed_to & peer_.bit) == 0) {
      made.priority = kSpare;
    }
    holdings_.state_of(*known).owed_to &= ~peer_.bit;
  }
}

void Planner::offer_backlog(std::vector<Offer>& out) {
  if (!std::exchange(peer_.has_backlog, false)) return;
  for (const auto& [course, known, state] : *scene_.sightings) {
    TrackState& held = *state;
    if ((held.owed_to & peer_.bit) == 0) continue;
    held.owed_to &= ~peer_.bit;
    Offer& made = out.emplace_back(offer(kChange, *known, course.at));
    made.hops = kMaxHops / 2;
    made.farness -= tuning_.nearer_per_second_waited * to_seconds(scene_.now - held.owed_since);
  }
}

void Planner::offer_hand_overs(std::vector<Offer>& out) {
  peer_.scanned = scene_.now;
  const Course there = peer_.true_course();
  const std::uint32_t bit = peer_.bit;
  for (const auto& [course, known, state] : *scene_.sightings) {
    const double reach = reach_of(*known);
    const double close = least_squared_distance(course, there, scene_.lead);
    std::uint32_t& held_by = state->held_by;
    // No branch could be predicted here, so there is only one, which is seldom taken.
    held_by &= ~(bit * static_cast<std::uint32_t>(close > square_of(reach * tuning_.kept_within)));
    const std::uint32_t is_due = bit * static_cast<std::uint32_t>(close <= square_of(reach));
    if ((is_due & ~held_by) == 0 || known->entity == avatar_of(peer_.tag) || withholds(*state))
      continue;
    const ForwardingOrder::Place place = order_.place_for(course.at);
    if (place.rank == 0) {
      out.push_back(offer(kHandOver, *known, course.at));
    } else if (squared(course.at - there.at) > square_of(reach * tuning_.announced_within)) {
      continue;
    } else if (place.rank < copies_of(*state) || place.is_dead_end) {
      out.push_back(offer(kIHave, *known, course.at));
    }
    held_by |= bit;
  }
}

void Planner::anti_entropy(const Track& own, net::Transport& transport, std::vector<IHave>& out) {
  const double share =
      std::min(to_seconds(scene_.now - std::exchange(peer_.last_anti_entropy, scene_.now)) /
                   tuning_.anti_entropy_seconds(scene_.sightings->size()),
               1.0);
  const std::uint64_t first = peer_.anti_entropy_turn;
  const std::uint64_t end = peer_.anti_entropy_turn +=
      static_cast<std::uint64_t>(share * kTagCount);
  const auto turn_of = [&](EntityId entity) {
    return first + static_cast<std::uint32_t>(number_of(entity) - first);
  };

  if (turn_of(own.origin) < end) out.push_back({own.origin, own.version});
  for (const auto& [course, known, state] : *scene_.sightings) {
    const std::uint64_t turn = turn_of(known->entity);
    if (turn >= end || known->entity == avatar_of(peer_.tag) || state->is_near ||
        state->is_fleeting || withholds(*state) ||
        squared(course.at - peer_.course->at) >
            square_of(reach_of(*known) * tuning_.announced_within)) {
      continue;
    }
    // The two closest take turns, in case one of them lacks it too.
    const ForwardingOrder::Place place = order_.place_for(course.at);
    if ((place.is_dead_end || place.rank == static_cast<int>(turn >> 32U & 1U) ||
         peer_.standing->peers.size() < 2) &&
        transport.packer().admit(
            distance(course.at, peer_.course->at) / usual_reach_ <= tuning_.first_served_within
                ? kNear
                : kFar,
            kIHaveBytes)) {
      out.push_back({known->entity, state->version});
    }
  }
}

}  // namespace earshot::predictive
