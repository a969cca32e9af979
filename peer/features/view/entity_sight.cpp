#include "peer/features/view/entity_sight.h"

namespace earshot {
namespace {

using namespace std::chrono_literals;
using Fate = entities::Copy::Fate;

constexpr double kEntityEntersWithin = 1.03;  // In AOI radii.
constexpr Duration kShadowLinger = 150ms;
// For its next owner to be heard of.
constexpr Duration kHandOverLinger = 1500ms;

bool looks_the_same(const SeenPeer& a, const SeenPeer& b) {
  return a.id == b.id && a.position == b.position &&
         (a.velocity == Vec2{}) == (b.velocity == Vec2{}) && a.height == b.height &&
         a.heading == b.heading && a.state == b.state;
}

void report(std::vector<Event>* events, Event::Kind kind, const SeenEntity& entity) {
  if (events != nullptr) events->push_back({.kind = kind, .entity = entity});
}

}  // namespace

std::optional<EntitySight::Claim> EntitySight::claim_of(net::Tag owner, entities::Id id) const {
  if (owner == own_tag_) {
    const entities::Own* own = entities_.owned().find(id);
    return own != nullptr ? std::optional(Claim{owner, own_, own}) : std::nullopt;
  }
  const entities::Source* source = entities_.copies().all().find(owner);
  if (source == nullptr) return std::nullopt;
  const auto copy = source->copies.find(id);
  if (copy == source->copies.end()) return std::nullopt;
  return Claim{owner, source->id, nullptr, &copy->second};
}

SeenEntity EntitySight::describe(entities::Id id, const Claim& claim, Time now,
                                 Smoothing smoothing) const {
  predictive::Course course;
  roster::Pose pose;
  Time sent = now;
  if (claim.own != nullptr) {
    const std::optional<spread::Stride>& move = claim.own->move;
    course = move ? predictive::Course{move->position, move->velocity.value_or(Vec2{})}
                  : claim.own->at(now);
    pose = claim.own->pose;
  } else {
    const roster::Blend none;
    const entities::Record& record = claim.copy->record;
    const roster::Figure figure{record.motion, record.pose,
                                smoothing == Smoothing::kOn ? claim.copy->blend : none};
    course = {figure.drawn_position(world_, now), record.motion.velocity_at(now)};
    pose = figure.drawn_pose(world_, now);
    sent = std::min(record.motion.made, now);
  }
  const entities::Details& details =
      claim.own != nullptr ? claim.own->details : claim.copy->record.details;
  return {id,
          {.id = claim.owner_id,
           .position = world_.to_units(course.at),
           .velocity = world_.to_units(course.velocity),
           .height = pose.height,
           .heading = pose.heading,
           .state = details.state,
           .sent_at = std::max(clock_.at(sent).time, Duration{}),
           .is_verified = !is_plain_},
          details.is_persistent};
}

// The one that is shown stays, so that a stranger cannot take over an entity by claiming it.
bool EntitySight::prevails(entities::Id id, const Claim& claim, Shown& shown, Time now) {
  if (claim.owner == shown.owner || claim.own != nullptr) return true;
  if (!claim.is_live()) return false;
  const std::optional<Claim> incumbent = claim_of(shown.owner, id);
  if (!incumbent || !incumbent->is_live()) return true;
  if (incumbent->own != nullptr) return false;
  if (std::exchange(shown.is_disputed, true)) entities_.note_dispute(shown.owner, claim.owner, now);
  return entities::creator_of(id) == number_of(claim.owner) &&
         claim.copy->record.details.adoptions == 0;
}

void EntitySight::consider(entities::Id id, const Claim& claim, Time now, const Outlook& outlook,
                           bool is_tick, std::vector<Event>* events) {
  const auto found = shown_.find(id);
  const bool is_new = found == shown_.end();
  if (is_new ? !claim.is_live() : !prevails(id, claim, found->second, now)) return;
  bool passes = true;
  if (claim.copy != nullptr) {
    if (!claim.copy->has_details || claim.copy->fate == Fate::kGone ||
        outlook.is_hidden(claim.owner_id))
      return;
    const Vec2 there = claim.copy->figure().drawn_position(world_, now);
    passes = aoi_distance(world_.settings().aoi_shape, there - outlook.position) <=
                 outlook.aoi * (is_new ? kEntityEntersWithin : roster::kInViewUpTo) + 2 &&
             outlook.passes(world_.to_units(there));
    if (is_new && (!passes || shown_.size() >= kMaxShown)) return;
  }
  const std::uint64_t revision = claim.copy != nullptr ? claim.copy->revision : 0;
  Shown& shown = shown_[id];
  const bool is_news = is_new || shown.owner != claim.owner || shown.revision != revision;
  shown.owner = claim.owner;
  shown.revision = revision;
  shown.claimed = now;
  if (passes) shown.passed = now;
  if (!is_news && (!is_tick || events == nullptr)) return;
  SeenEntity seen = describe(id, claim, now, Smoothing::kOn);
  if (!is_new && looks_the_same(seen.body, shown.seen.body)) return;
  shown.seen = std::move(seen);
  report(events, is_new ? Event::Kind::kEntityEnter : Event::Kind::kEntityUpdate, shown.seen);
}

void EntitySight::consider_all_of(net::Tag owner, Time now, const Outlook& outlook, bool is_tick,
                                  std::vector<Event>* events) {
  if (owner == own_tag_) {
    for (const auto& [id, own] : entities_.owned().all())
      consider(id, {owner, own_, &own}, now, outlook, is_tick, events);
  } else if (const entities::Source* source = entities_.copies().all().find(owner)) {
    for (const auto& [id, copy] : source->copies)
      consider(id, {owner, source->id, nullptr, &copy}, now, outlook, is_tick, events);
  }
}

void EntitySight::sweep(Time now, const Outlook& outlook, std::vector<Event>* events) {
  for (const entities::Id id : entities_.take_gained()) {
    const std::optional<Claim> claim = claim_of(own_tag_, id);
    if (!claim) continue;
    consider(id, *claim, now, outlook, /*is_tick=*/true, events);
    report(events, Event::Kind::kEntityOwned, describe(id, *claim, now, Smoothing::kOn));
  }
  std::erase_if(shown_, [&](const auto& entry) {
    const auto& [id, shown] = entry;
    const std::optional<Claim> claim = claim_of(shown.owner, id);
    bool stays = claim && claim->own != nullptr;
    if (!claim) {
      stays = shown.owner == own_tag_ && entities_.owned().was_handed_on(id) &&
              now - shown.claimed < kHandOverLinger;
    } else if (const entities::Copy* copy = claim->copy) {
      stays = copy->fate != Fate::kGone && !outlook.is_hidden(claim->owner_id) &&
              (copy->fate != Fate::kHandedOn || now - copy->ended < kHandOverLinger) &&
              shown.claimed - shown.passed < kShadowLinger;
    }
    if (!stays) report(events, Event::Kind::kEntityLeave, {id});
    return !stays;
  });
}

void EntitySight::update(Time now, const Outlook& outlook, std::vector<Event>* events) {
  consider_all_of(own_tag_, now, outlook, /*is_tick=*/true, events);
  for (const entities::Source& source : entities_.copies().all())
    consider_all_of(source.tag, now, outlook, /*is_tick=*/true, events);
  sweep(now, outlook, events);
}

void EntitySight::update(Time now, const Outlook& outlook, const std::vector<net::Tag>& owners,
                         std::vector<Event>* events) {
  for (const net::Tag owner : owners)
    consider_all_of(owner, now, outlook, /*is_tick=*/false, events);
  sweep(now, outlook, events);
}

// Our own are as the game has just left them, ahead of any event.
std::vector<SeenEntity> EntitySight::entities(Time now, Smoothing smoothing) const {
  std::vector<SeenEntity> seen;
  const entities::Owned& owned = entities_.owned();
  for (const auto& [id, own] : owned.all())
    seen.push_back(describe(id, {own_tag_, own_, &own}, now, smoothing));
  for (const auto& [id, shown] : shown_) {
    if (owned.all().contains(id)) continue;
    if (const std::optional<Claim> claim = claim_of(shown.owner, id)) {
      seen.push_back(describe(id, *claim, now, smoothing));
    } else if (owned.was_handed_on(id)) {
      seen.push_back(shown.seen);
    }
  }
  return seen;
}

}  // namespace earshot
