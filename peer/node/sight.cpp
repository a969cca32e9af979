#include "peer/node/sight.h"

namespace earshot {
namespace {

// In AOI radii.
constexpr double kEnterWithin = 1.03;
constexpr double kSurelyOutside = 1.04;
constexpr double kLeaveBeyond = 1.12;

constexpr int kLostTicks = 6;

}  // namespace

Sight::Sight(const overlay::World& world, cast::Roster& roster, const interest::Lookout& lookout,
             PeerId self, int longest_gap)
    : world_(world),
      roster_(roster),
      lookout_(lookout),
      self_(self),
      overdue_(world.tick() * (longest_gap + kLostTicks)) {}

void Sight::update(Time now, Point position, std::int32_t aoi, std::vector<Event>* events) {
  const Vec2 here = overlay::to_vector(position);
  const AoiShape shape = world_.settings().aoi_shape;
  for (cast::Known& known : roster_.all()) {
    if (known.is_shown) {
      if (!stays(known, now, here, aoi)) leaving_.push_back(known.tag);
    } else if (aoi_distance(shape, known.motion.predict(now) - here) <= aoi * kEnterWithin + 2 &&
               roster_.is_live(known, now) && known.is_complete() && lookout_.passes(known.tag)) {
      enter(known, now, events);
    }
  }
  for (const link::Tag tag : leaving_) leave(tag, events);
  leaving_.clear();

  std::size_t marked = 0;
  for (cast::Known& known : roster_.all()) {
    const std::size_t one = known.is_shown ? 1 : 0;
    marked += one;
    updates_ += one * std::exchange(known.fresh_records, 0);
  }
  if (events != nullptr || marked != shown_.size()) review(now, here, aoi, events);
}

// Reports changes, and finds those whom the roster has dropped, or dropped and met again.
void Sight::review(Time now, Vec2 position, double aoi, std::vector<Event>* events) {
  for (std::size_t i = shown_.size(); i-- > 0;) {
    Shown& shown = shown_.begin()[static_cast<std::ptrdiff_t>(i)];
    cast::Known* known = roster_.all().find(shown.tag);
    if (known == nullptr || (!known->is_shown && !stays(*known, now, position, aoi))) {
      leave(shown.tag, events);
      continue;
    }
    known->is_shown = true;
    if (events == nullptr) continue;
    if (const Shown next = snapshot(*known, shown.id, shown.life, now); next != shown) {
      shown = next;
      events->push_back({Event::Kind::kUpdate, describe(*known, shown.id, now)});
    }
  }
}

void Sight::leave(link::Tag tag, std::vector<Event>* events) {
  const Shown* shown = shown_.find(tag);
  if (shown == nullptr) return;  // A later life has just replaced it.
  if (events != nullptr) events->push_back({Event::Kind::kLeave, {.id = shown->id}});
  if (cast::Known* known = roster_.all().find(tag)) known->is_shown = false;
  tag_of_.erase(shown->id);
  shown_.erase(tag);
}

// Records stop at the edge of the cast, so only the estimate can tell that an avatar has gone on.
// The estimate overshoots when it turns, so it counts only with other evidence.
inline bool Sight::stays(const cast::Known& known, Time now, Vec2 position, double aoi) const {
  if (!roster_.is_live(known, now) || !lookout_.lingers(known.tag)) return false;
  const AoiShape shape = world_.settings().aoi_shape;
  const double away = aoi_distance(shape, known.motion.predict(now) - position);
  if (away <= aoi * kLeaveBeyond + 2) return true;
  if (known.motion.is_track) return false;
  const Vec2 last = overlay::to_vector(known.motion.last.position);
  return now - known.arrived <= overdue_ &&
         aoi_distance(shape, last - position) <= aoi * kSurelyOutside;
}

void Sight::enter(cast::Known& known, Time now, std::vector<Event>* events) {
  const cast::Card& card = *known.card;
  if (card.id == self_ || sees(known.tag)) return;
  const auto [place, is_new] = tag_of_.try_emplace(card.id, known.tag);
  if (!is_new) {
    if (shown_.find(place->second)->life >= card.life) return;
    if (cast::Known* earlier = roster_.all().find(place->second)) earlier->is_shown = false;
    shown_.erase(place->second);
    place->second = known.tag;
  }
  *shown_.find_or_add(known.tag) = snapshot(known, card.id, card.life, now);
  known.is_shown = true;
  known.fresh_records = 1;
  if (is_new) ++enters_;
  if (events != nullptr) {
    events->push_back(
        {is_new ? Event::Kind::kEnter : Event::Kind::kUpdate, describe(known, card.id, now)});
  }
}

Sight::Shown Sight::snapshot(const cast::Known& known, PeerId id, std::uint64_t life,
                             Time now) const {
  return {.tag = known.tag,
          .id = id,
          .life = life,
          .position = known.motion.shown(world_, now),
          .moving = known.motion.velocity != Vec2{},
          .state_version = known.held_version,
          .height = known.height,
          .heading = known.heading};
}

SeenPeer Sight::describe(const cast::Known& known, PeerId id, Time now) const {
  return {.id = id,
          .position = world_.to_units(overlay::to_vector(known.motion.shown(world_, now))),
          .velocity = world_.to_units(known.motion.velocity),
          .age = known.motion.is_track ? Duration{} : std::max(now - known.motion.made, Duration{}),
          .height = known.height,
          .heading = known.heading,
          .state = known.state,
          .sequence = known.motion.last.sequence,
          .arrived = known.arrived};
}

std::vector<SeenPeer> Sight::peers(Time now) const {
  roster_.all().prefetch();
  std::vector<SeenPeer> seen;
  seen.reserve(shown_.size());
  for (const Shown& shown : shown_) {
    if (const cast::Known* known = roster_.all().find(shown.tag)) {
      seen.push_back(describe(*known, shown.id, now));
    }
  }
  return seen;
}

}  // namespace earshot
