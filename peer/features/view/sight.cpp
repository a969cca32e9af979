#include "peer/features/view/sight.h"

#include <algorithm>
#include <cassert>

namespace earshot {
namespace {

// In AOI radii.
constexpr double kEnterWithin = 1.03;
constexpr double kSurelyOutside = 1.04;

constexpr int kLostTicks = 6;

}  // namespace

Sight::Sight(const overlay::World& world, const roster::Roster& roster,
             const interest::Lookout& lookout, const net::WorldClock& clock, PeerId self,
             bool is_plain)
    : world_(world),
      roster_(roster),
      lookout_(lookout),
      clock_(clock),
      self_(self),
      is_plain_(is_plain),
      overdue_(roster.longest_gap() + world.tick() * kLostTicks) {}

void Sight::update(Time now, Point position, std::int32_t aoi, std::vector<Event>* events) {
  partings_.clear();
  disputed_.clear();
  const Vec2 here = overlay::to_vector(position);
  const AoiShape shape = world_.settings().aoi_shape;
  for (const roster::Known& known : roster_.all()) {
    if (marks_[known].is_shown) {
      if (!stays(known, now, here, aoi)) leaving_.push_back(known.entity);
    } else if (aoi_distance(shape, known.motion.predict(now) - here) <= aoi * kEnterWithin + 2 &&
               roster_.is_live(known, now) && known.is_complete() && !known.is_doubted &&
               !known.is_observer() && lookout_.passes(known.entity) &&
               !(is_hidden_ && is_hidden_(known))) {
      enter(known, now, events);
    }
  }
  for (const EntityId entity : leaving_) leave(entity, now, here, aoi, events);
  leaving_.clear();

  std::size_t marked = 0;
  for (const roster::Known& known : roster_.all()) {
    Mark& mark = marks_[known];
    const std::size_t one = mark.is_shown ? 1 : 0;
    marked += one;
    updates_ += one * static_cast<std::uint16_t>(known.updates -
                                                 std::exchange(mark.updates, known.updates));
  }
  if (events != nullptr || marked != shown_.size()) review(now, here, aoi, events);
  assert(shown_.size() == entity_of_.size() && "a player is shown once");
}

// Reports changes, and finds those whom the roster has dropped, or dropped and met again.
void Sight::review(Time now, Vec2 position, double aoi, std::vector<Event>* events) {
  for (std::size_t i = shown_.size(); i-- > 0;) {
    Shown& shown = shown_.begin()[static_cast<std::ptrdiff_t>(i)];
    const roster::Known* known = roster_.find(shown.entity);
    if (known == nullptr ||
        (!marks_[*known].is_shown &&
         (known->held_version < shown.state_version || !stays(*known, now, position, aoi)))) {
      leave(shown.entity, now, position, aoi, events);
      continue;
    }
    marks_[*known].is_shown = true;
    if (events != nullptr) report(shown, *known, now, *events);
  }
}

void Sight::report(Shown& shown, const roster::Known& known, Time now, std::vector<Event>& events) {
  if (const Shown next = snapshot(known, shown, now); next != shown) {
    shown = next;
    events.push_back({Event::Kind::kUpdate, describe(known, shown.id, now)});
  }
}

void Sight::report(EntityId entity, Time now, std::vector<Event>& events) {
  Shown* shown = shown_.find(entity);
  const roster::Known* known = roster_.find(entity);
  if (shown != nullptr && known != nullptr && !known->has_left(now) &&
      known->held_version >= shown->state_version)
    report(*shown, *known, now, events);
}

void Sight::report_state(EntityId entity, Time now, std::vector<Event>& events) {
  Shown* shown = shown_.find(entity);
  const roster::Known* known = roster_.find(entity);
  if (shown != nullptr && known != nullptr && known->held_version != shown->state_version)
    report(*shown, *known, now, events);
}

std::optional<Time> Sight::seen_since(EntityId entity) const {
  const Shown* shown = shown_.find(entity);
  return shown != nullptr ? std::optional(shown->entered) : std::nullopt;
}

void Sight::leave(EntityId entity, Time now, Vec2 position, double aoi,
                  std::vector<Event>* events) {
  const Shown* shown = shown_.find(entity);
  if (shown == nullptr) return;  // A later life has just replaced it.
  if (events != nullptr) events->push_back({Event::Kind::kLeave, {.id = shown->id}});
  const roster::Known* known = roster_.find(entity);
  if (known != nullptr) marks_[*known].is_shown = false;
  // Where records have stopped, only the last of them tells whether it was on its way out.
  const bool has_vanished =
      known == nullptr || !roster_.is_live(*known, now) ||
      (!known->motion.is_track && lookout_.lingers(entity) &&
       aoi_distance(world_.settings().aoi_shape,
                    overlay::to_vector(known->motion.last.position) - position) <= aoi);
  partings_.push_back({owner_of(entity), shown->entered, now, has_vanished});
  entity_of_.erase(shown->id);
  shown_.erase(entity);
}

// Records stop at the edge of the cast, so only the estimate can tell that an avatar has gone on.
// The estimate overshoots when it turns, so it counts only with other evidence.
inline bool Sight::stays(const roster::Known& known, Time now, Vec2 position, double aoi) const {
  if (!roster_.is_live(known, now) || !lookout_.lingers(known.entity) ||
      (is_hidden_ && is_hidden_(known)))
    return false;
  const AoiShape shape = world_.settings().aoi_shape;
  const double away = aoi_distance(shape, known.motion.predict(now) - position);
  if (away <= aoi * roster::kInViewUpTo + 2) return true;
  if (known.motion.is_track) return false;
  const Vec2 last = overlay::to_vector(known.motion.last.position);
  return now - known.arrived <= overdue_ &&
         aoi_distance(shape, last - position) <= aoi * kSurelyOutside;
}

bool Sight::replaces(const roster::Known& known, const Shown& shown) {
  const bool is_later = known.card->life > shown.life;
  if (is_plain_) return is_later;
  const roster::Known* rival = roster_.find(shown.entity);
  const bool is_rival_signed = rival != nullptr && rival->signed_card;
  if (!known.signed_card && (is_later || !is_rival_signed)) disputed_.push_back(known.entity);
  return known.signed_card && (is_later || !is_rival_signed);
}

void Sight::enter(const roster::Known& known, Time now, std::vector<Event>* events) {
  const roster::Card& card = *known.card;
  if (card.id == self_ || sees(known.entity)) return;
  const auto [place, is_new] = entity_of_.try_emplace(card.id, known.entity);
  if (!is_new) {
    if (!replaces(known, *shown_.find(place->second))) return;
    if (const roster::Known* earlier = roster_.find(place->second))
      marks_[*earlier].is_shown = false;
    shown_.erase(place->second);
    place->second = known.entity;
  }
  *shown_.find_or_add(known.entity) = snapshot(known, {known.entity, card.id, card.life, now}, now);
  marks_[known] = {true, static_cast<std::uint16_t>(known.updates - 1)};
  if (is_new) ++enters_;
  if (events != nullptr) {
    events->push_back(
        {is_new ? Event::Kind::kEnter : Event::Kind::kUpdate, describe(known, card.id, now)});
  }
}

Sight::Shown Sight::snapshot(const roster::Known& known, Shown shown, Time now) const {
  shown.position = known.figure().drawn_position(world_, now);
  shown.moving = known.motion.velocity_at(now) != Vec2{};
  shown.state_version = known.held_version;
  shown.pose = known.figure().drawn_pose(world_, now);
  shown.state_corrections = known.state_corrections;
  shown.is_first_hand = known.is_first_hand;
  shown.has_ticket = known.signed_card && known.signed_card->ticket;
  return shown;
}

SeenPeer Sight::describe(const roster::Known& known, PeerId id, Time now,
                         Smoothing smoothing) const {
  const overlay::Motion& motion = known.motion;
  const Duration age = motion.is_track ? Duration{} : std::max(now - motion.made, Duration{});
  // A game draws the position plus the velocity times the age, and may do so until the next tick.
  const Vec2 velocity =
      motion.is_track
          ? motion.velocity_at(now)
          : motion.velocity * std::min(motion.free_seconds / to_seconds(age + world_.tick()), 1.0);
  const bool is_smooth = smoothing == Smoothing::kOn;
  const roster::Pose pose = is_smooth ? known.figure().drawn_pose(world_, now) : known.pose;
  const Time sent = std::min(motion.is_track ? known.published : motion.made, now);
  const identity::Ticket* ticket =
      known.signed_card && known.signed_card->ticket ? &*known.signed_card->ticket : nullptr;
  return {.id = id,
          .position = world_.to_units(is_smooth ? known.figure().drawn_position(world_, now)
                                                : overlay::to_vector(motion.shown(world_, now))),
          .velocity = world_.to_units(velocity),
          .age = age,
          .height = pose.height,
          .heading = pose.heading,
          .state = known.state,
          .sent_at = std::max(clock_.at(sent).time, Duration{}),
          .is_verified = known.is_first_hand && known.signed_card,
          .name = ticket != nullptr ? ticket->name : "",
          .role = ticket != nullptr ? std::optional(ticket->role) : std::nullopt,
          .sequence = known.motion.last.sequence,
          .arrived = known.arrived};
}

std::vector<SeenPeer> Sight::peers(Time now, Smoothing smoothing) const {
  roster_.all().prefetch();
  std::vector<SeenPeer> seen;
  seen.reserve(shown_.size());
  for (const Shown& shown : shown_) {
    if (const roster::Known* known = roster_.find(shown.entity)) {
      seen.push_back(describe(*known, shown.id, now, smoothing));
    }
  }
  return seen;
}

std::vector<SeenPeer> Sight::nearest(Time now, Vec2 position, std::size_t count) const {
  std::vector<std::pair<double, const roster::Known*>> ranked;
  ranked.reserve(shown_.size());
  for (const roster::Known& known : roster_.all()) {
    if (marks_[known].is_shown)
      ranked.emplace_back(distance(known.motion.predict(now), position), &known);
  }
  count = std::min(count, ranked.size());
  std::ranges::partial_sort(ranked, ranked.begin() + static_cast<std::ptrdiff_t>(count));
  std::vector<SeenPeer> seen;
  seen.reserve(count);
  for (const auto& [away, known] : std::span(ranked).first(count))
    seen.push_back(describe(*known, known->card->id, now));
  return seen;
}

}  // namespace earshot
