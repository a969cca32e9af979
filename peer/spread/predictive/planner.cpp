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
      usual_reach_(spread::reach_for(world_, peer.standing->range)),
      aoi_(holdings.find_avatar(peer.tag)->aoi),
      needs_all_(peer.standing->horizon.is_whole()) {}

// It also holds those who see further than it does, so that it knows how far its words must go.
inline double Planner::reach_of(const Sighting& sighting,
                                double (interest::Horizon::*share)(Vec2) const) const {
  const double asked =
      needs_all_ || (sighting.state->is_mesh_peer && peer_.is_needed())
          ? usual_reach_
          : usual_reach_ * (peer_.standing->horizon.*share)(sighting.course.at - peer_.course->at);
  const std::int32_t aoi = sighting.known->aoi;
  return aoi <= aoi_ ? asked : std::max<double>(asked, spread::reach_for(world_, aoi));
}

bool Planner::is_only_a_rival(const Sighting& sighting) const {
  const Vec2 offset = sighting.course.at - peer_.course->at;
  return !needs_all_ && sighting.state->is_mesh_peer && peer_.is_needed() &&
         length(offset) > usual_reach_ * peer_.standing->horizon.towards(offset);
}

bool Planner::floods(const TrackChange& change, const TrackState& state, Vec2 origin) const {
  if (state.is_fleeting && change.hops != 2) return change.hops == 1;
  const double within = state.is_fleeting ? tuning_.fleeting_flooded_within
                                          : tuning_.by_density(scene_.crowd, tuning_.flooded_within,
                                                               tuning_.flooded_within_dense);
  return squared(origin - scene_.own.at) <=
         square_of(within * usual_reach_ * scene_.spread / scene_.reach);
}

// From now on the mesh peer counts as holding the avatar, unless the offer is refused.
Offer Planner::offer(Offer::Kind kind, const Sighting& sighting) {
  const roster::Known& known = *sighting.known;
  TrackState& held = *sighting.state;
  const double farness = distance(sighting.course.at, peer_.course->at) / usual_reach_;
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
  for (const Sighting& sighting : *scene_.sightings) {
    const auto& [course, known, state] = sighting;
    const bool is_leaving =
        dot(course.at - peer_.course->at, course.velocity - peer_.course->velocity) > 0;
    const bool holds = is_familiar && !is_only_a_rival(sighting) &&
                       squared(course.at - peer_.course->at) <=
                           square_of(reach_of(sighting) *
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
    const roster::Known* known = change.due <= scene_.now ? holdings_.find(change.entity) : nullptr;
    if (known == nullptr || (change.had_by & peer_.bit) != 0 ||
        (change.entity == avatar_of(peer_.tag) && !known->departed))
      continue;
    TrackState& held = holdings_.state_of(*known);
    const Sighting sighting{course_of(known->motion, scene_.now), known, &held};
    const Course& course = sighting.course;
    const double reach = reach_of(sighting);
    const bool is_held = (held.held_by & peer_.bit) != 0;
    if (!is_held && !known->departed && withholds(held)) continue;
    const double close = least_squared_distance(course, there, scene_.lead);
    if (change.hops == 0 && !known->departed) {
      // We should have had it long ago, so the mesh peer may lack it too.
      if (!is_held && !scene_.is_new && close <= square_of(reach) &&
          squared(course.at - scene_.own.at) <=
              square_of(tuning_.long_missed_within * scene_.least_horizon * scene_.reach)) {
        out.push_back(offer(kIHave, sighting));
      }
      continue;
    }
    // Its owner knows all who can see it, but not those who hold it for a larger AOI.
    if (is_held && held.is_direct && peer_.standing->range <= known->aoi) continue;
    const bool may_hold =
        is_held || (change.was && least_squared_distance(*change.was, there, scene_.lead) <=
                                      square_of(reach * tuning_.kept_within));
    if (!may_hold && close > square_of(reach)) continue;
    // After a jump or long-missed change, nearness to the avatar says nothing of who has heard.
    const bool was_far_off =
        may_hold && change.was &&
        squared(change.was->at - course.at) > square_of(tuning_.far_jump * usual_reach_);
    const ForwardingOrder::Place place = order_.place_for(course.at);
    if (place.rank >= copies_of(held) && !place.is_dead_end && !known->departed && !was_far_off &&
        !floods(change, held, course.at))
      continue;
    Offer& made = out.emplace_back(offer(kChange, sighting));
    made.hops = std::min<std::uint8_t>(change.hops + 1, kMaxHops);
    // Out of its range, the change only matters if it does hold the avatar.
    if (close > square_of(reach) && !known->departed && std::exchange(made.is_first, false))
      held.held_by &= ~peer_.bit;
    made.is_abbreviated = !made.is_first && !known->departed && !was_far_off && !held.has_jumped &&
                          scene_.now - held.resized > tuning_.fleeting_life &&
                          can_abbreviate(holdings_.roster(), change.entity);
    made.omits_details = made.is_abbreviated && is_sole(held) && !known->said.is_recent &&
                         scene_.now - held.details_changed > tuning_.fleeting_life;
    if (known->departed || was_far_off) {
      made.priority = kRepair;
    } else if (place.rank > 0 && !place.is_dead_end && (held.owed_to & peer_.bit) == 0) {
      made.priority = kSpare;
    }
    held.owed_to &= ~peer_.bit;
  }
}

void Planner::announce_changes() {
  for (const TrackChange& change : holdings_.changes()) {
    const roster::Known* known = holdings_.find(change.entity);
    if (known == nullptr || change.hops == 0 || change.entity == avatar_of(peer_.tag)) continue;
    const Sighting sighting{course_of(known->motion, scene_.now), known,
                            &holdings_.state_of(*known)};
    if (distance(sighting.course.at, peer_.course->at) <= kept_reach_of(sighting))
      enqueue(peer_.ihaves_to_send, change.entity);
  }
}

void Planner::offer_backlog(std::vector<Offer>& out) {
  if (!std::exchange(peer_.has_backlog, false)) return;
  for (const Sighting& sighting : *scene_.sightings) {
    TrackState& held = *sighting.state;
    if ((held.owed_to & peer_.bit) == 0) continue;
    held.owed_to &= ~peer_.bit;
    Offer& made = out.emplace_back(offer(kChange, sighting));
    made.hops = kMaxHops / 2;
    made.farness -= tuning_.nearer_per_second_waited * to_seconds(scene_.now - held.owed_since);
  }
}

void Planner::offer_hand_overs(std::vector<Offer>& out) {
  peer_.scanned = scene_.now;
  const Course there = peer_.true_course();
  const std::uint32_t bit = peer_.bit;
  for (const Sighting& sighting : *scene_.sightings) {
    const auto& [course, known, state] = sighting;
    const double reach = reach_of(sighting);
    const double kept = needs_all_ ? reach * tuning_.kept_within : kept_reach_of(sighting);
    const double close = least_squared_distance(course, there, scene_.lead);
    std::uint32_t& held_by = state->held_by;
    // No branch could be predicted here, so there is only one, which is seldom taken.
    held_by &= ~(bit * static_cast<std::uint32_t>(close > square_of(kept)));
    const std::uint32_t is_due = bit * static_cast<std::uint32_t>(close <= square_of(reach));
    if ((is_due & ~held_by) == 0 || known->entity == avatar_of(peer_.tag) || withholds(*state))
      continue;
    const ForwardingOrder::Place place = order_.place_for(course.at);
    if (place.rank == 0 || is_only_a_rival(sighting)) {
      out.push_back(offer(kHandOver, sighting));
    } else if (squared(course.at - there.at) > square_of(reach * tuning_.announced_within)) {
      continue;
    } else if (place.rank < copies_of(*state) || place.is_dead_end) {
      out.push_back(offer(kIHave, sighting));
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
  for (const Sighting& sighting : *scene_.sightings) {
    const auto& [course, known, state] = sighting;
    const std::uint64_t turn = turn_of(known->entity);
    if (turn >= end || known->entity == avatar_of(peer_.tag) || state->is_near ||
        state->is_fleeting || withholds(*state) ||
        squared(course.at - peer_.course->at) >
            square_of(reach_of(sighting) * tuning_.announced_within)) {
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
