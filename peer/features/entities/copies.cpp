#include "peer/features/entities/copies.h"

#include <algorithm>

#include "peer/features/entities/herald.h"
#include "peer/spread/predictive/blending.h"

namespace earshot::entities {
namespace {

using namespace std::chrono_literals;
using enum Copy::Fate;

constexpr std::size_t kMostCopiesOfOne = 8 * kMaxOwned;  // With those that have ended.
constexpr std::size_t kMostSpansAhead = 256;
// The roster tells of an avatar's death. Any other owner is asked once it is overdue.
constexpr Duration kOverdue = Herald::kLongestSilence + 200ms;
constexpr Duration kOverdueInRoster = 8s;
constexpr int kRequestsBeforeLoss = 5;
constexpr Duration kLeastPatience = 200ms;
constexpr Duration kNoticeHolds = 5s;
constexpr Duration kWatchPeriod = 2s;
// An owner may only have been cut off.
constexpr Duration kLostKeptFor = 30s;

bool close_gaps(Source& source) {
  const std::uint64_t before = source.revision;
  for (auto span = source.ahead.begin();
       span != source.ahead.end() && span->first <= source.revision;
       span = source.ahead.erase(span))
    source.revision = std::max(source.revision, span->second);
  return source.revision > before;
}

void end(Copy& copy, Copy::Fate fate, Time now) {
  copy.fate = fate;
  copy.ended = now;
}

}  // namespace

void Copies::apply(Source& source, const wire::Bulletin::Entity& told, std::uint64_t revision,
                   Time sent, Time arrived) {
  const Id id = RecordCodec::read_id(told, source.tag);
  const bool is_new = !source.copies.contains(id);
  if (is_new && (source.copies.size() >= kMostCopiesOfOne || count_ >= kMaxCopies)) return;
  std::optional<Record> record = told.track().empty() ? std::nullopt : codec_.read(told, sent);
  count_ += is_new ? 1 : 0;
  Copy& copy = source.copies[id];
  copy.is_listed = true;
  const bool is_newer =
      revision > copy.revision || (revision == copy.revision && copy.fate == kOrphaned);
  if (is_newer && !record) {
    copy.revision = revision;
    return end(copy, told.is_handed_on() ? kHandedOn : kGone, arrived);
  }
  if (!record) return;
  if (is_newer) {
    const predictive::Track track{
        .motion = record->motion, .pose = record->pose, .has_jumped = record->has_jumped};
    copy.blend = is_new || copy.fate == kGone
                     ? roster::Blend{}
                     : predictive::blend_for(world_, tuning(), copy.figure(), track,
                                             /*is_first_hand=*/true, arrived);
    copy.record.motion = record->motion;
    copy.record.pose = record->pose;
    copy.revision = revision;
    copy.newest_details = record->details.version;
    copy.fate = kLive;
  }
  if (told.has_details() &&
      (is_newer || !copy.has_details || record->details.version == copy.newest_details)) {
    copy.record.details = std::move(record->details);
    copy.has_details = true;
  }
}

Source* Copies::note_bulletin(const wire::Bulletin& bulletin, const net::Endpoint& from,
                              PeerId owner, Time sent, Time arrived) {
  Source* source =
      bulletin.span() <= bulletin.revision() ? sources_.find_or_add(from.tag) : nullptr;
  if (source == nullptr) return nullptr;
  // A parcel's address is hearsay.
  if (from.path && (bulletin.made_ms() == 0 || !source->path)) source->path = from.path;
  source->id = owner;
  source->heard = arrived;
  source->unanswered = 0;
  source->is_lost = false;
  source->has_answered = true;
  if (bulletin.names_heir()) source->named_heir = arrived;

  const std::uint64_t since = bulletin.revision() - bulletin.span();
  if (since == 0 && (bulletin.revision() >= source->revision || bulletin.has_more())) {
    source->revision = 0;
    source->ahead.clear();
    source->is_listing = true;
    for (auto& [id, copy] : source->copies) copy.is_listed = false;
  }
  for (const wire::Bulletin::Entity& told : bulletin.entities())
    apply(*source, told, bulletin.revision(), sent, arrived);
  source->newest = std::max(source->newest, bulletin.revision() + (bulletin.has_more() ? 1 : 0));
  const bool follows_on = since <= source->revision;
  if (follows_on) source->revision = std::max(source->revision, bulletin.revision());
  if (!follows_on && source->ahead.size() < kMostSpansAhead)
    source->ahead[since] = std::max(source->ahead[since], bulletin.revision());
  const bool has_closed_gap = close_gaps(*source);
  if (follows_on && !bulletin.has_more() && std::exchange(source->is_listing, false)) {
    for (auto& [id, copy] : source->copies) {
      if (!copy.is_listed && copy.revision <= bulletin.revision() &&
          (copy.fate == kLive || copy.fate == kOrphaned))
        end(copy, kGone, arrived);
    }
  }
  // More pages are on their way, unless we have them.
  if (follows_on && bulletin.has_more()) source->asked = has_closed_gap ? kLongAgo : arrived;
  has_urgent_ = has_urgent_ || !follows_on || has_closed_gap;
  if (bulletin.is_last()) lose(*source, arrived);
  return source;
}

void Copies::note_notice(const net::Endpoint& from, Time arrived) {
  Source* source = from.path ? sources_.find_or_add(from.tag) : nullptr;
  if (source == nullptr) return;
  if (!source->path) source->path = from.path;
  source->noticed = arrived;
  has_urgent_ = has_urgent_ || !source->has_answered;
}

void Copies::watch(const net::Endpoint& peer, Time until) {
  Source* source = peer.path ? sources_.find_or_add(peer.tag) : nullptr;
  if (source == nullptr) return;
  if (!source->path) source->path = peer.path;
  source->watched_until = std::max(source->watched_until, until);
}

void Copies::forget_orphan(net::Tag source, Id id) {
  Copy& copy = sources_.find(source)->copies.at(id);
  copy.fate = kGone;
  copy.revision = 0;  // So that a claim shows, should its owner be back.
}

void Copies::lose(Source& source, Time now) {
  source.is_lost = true;
  source.revision = source.newest = 0;
  source.ahead.clear();
  for (auto& [id, copy] : source.copies) {
    if (copy.fate != kLive) continue;
    const bool is_persistent = copy.has_details && copy.record.details.is_persistent;
    end(copy, is_persistent ? kOrphaned : kGone, now);
    if (!is_persistent) copy.revision = 0;
    copy.record.motion = {{copy.record.motion.shown(world_, now)}, true, now};
  }
}

void Copies::note_doors(Time now) {
  for (Source& source : sources_) {
    for (auto& [id, copy] : source.copies) {
      if (copy.record.motion.velocity_at(now) != Vec2{}) confine(copy.record.motion, world_, now);
    }
  }
}

Duration Copies::patience() const {
  return std::max(transport_.links().usual_rtt() * 3 / 2, kLeastPatience) +
         transport_.pacer().rest();
}

bool Copies::is_of_use(const Source& source, Time now) const {
  const bool is_heir = source.has_named_us(now);
  return std::ranges::any_of(source.copies, [&](const auto& entry) {
    const Copy& copy = entry.second;
    return copy.fate == kLive && ((is_heir && copy.record.details.is_persistent) ||
                                  aoi_distance(world_.settings().aoi_shape,
                                               copy.record.motion.predict(now) - position_) <=
                                      aoi_ * Herald::kHeardWithin);
  });
}

bool Copies::should_ask(const Source& source, Time now) const {
  const Duration waited = now - source.asked;
  if (waited < patience()) return false;
  const bool is_noticed = now - source.noticed < kNoticeHolds;
  if (source.is_lost) return waited >= kWatchPeriod && (is_noticed || now < source.watched_until);
  const roster::Known* avatar = roster_.find_avatar(source.tag);
  const bool is_in_roster = avatar != nullptr && !avatar->departed && roster_.is_live(*avatar, now);
  if (source.revision < source.newest || source.is_listing || source.unanswered > 0 ||
      !source.has_answered || source.lacks_details())
    return true;
  // An owner serves those around it unasked, but not all who have it in their roster are among
  // them.
  const bool is_served = is_in_roster && now - source.heard < kOverdueInRoster / 2;
  if (is_noticed && !is_served && now - source.subscribed > Herald::kLease / 2) return true;
  return now - source.heard > (is_in_roster ? kOverdueInRoster : kOverdue) &&
         is_of_use(source, now);
}

void Copies::ask(Source& source, Time now) {
  if (const roster::Known* avatar = roster_.find_avatar(source.tag);
      avatar != nullptr && avatar->path)
    source.path = avatar->path;
  wire::Aside aside;
  // Only a whole list is sure to have the details that a lost page had.
  const bool wants_all = source.revision >= source.newest && source.lacks_details();
  aside.mutable_entity_request()->set_since(wants_all ? 0 : source.revision);
  aside.mutable_entity_request()->set_is_listing(source.is_listing);
  const bool is_sent =
      source.path && transport_.packer().send(source.endpoint(), net::Purpose::kEntities,
                                              std::move(aside), net::Priority::kRepair) > 0;
  // Our own full uplink says nothing of it.
  if (!is_sent && source.path && transport_.pacer().is_full()) return;
  source.asked = source.subscribed = now;
  ++source.unanswered;
}

bool Copies::tend(Source& source, Time now) {
  std::erase_if(source.copies, [&](const auto& entry) {
    return entry.second.fate != kLive && now - entry.second.ended > kKeptAfterEnd;
  });
  const roster::Known* avatar = roster_.find_avatar(source.tag);
  // A tombstone may be hearsay, or old.
  const bool is_buried =
      avatar != nullptr && avatar->has_left(now) && source.heard < avatar->arrived;
  if (is_buried && !source.is_lost && source.unanswered == 0 && now - source.asked >= patience())
    ask(source, now);
  const bool is_in_roster = avatar != nullptr && roster_.is_live(*avatar, now);
  const int enough = is_buried ? 2 : kRequestsBeforeLoss * (is_in_roster ? 3 : 1);
  if (!source.is_lost && source.unanswered >= enough && now - source.asked >= patience())
    lose(source, now);
  if (should_ask(source, now)) ask(source, now);

  if (now < source.watched_until || now - source.noticed < kNoticeHolds) return true;
  if (source.is_lost) return now - source.heard < kLostKeptFor;
  return now - source.heard <= (is_in_roster ? Herald::kLease : kOverdue) || is_of_use(source, now);
}

void Copies::hurry(Time now) {
  if (!std::exchange(has_urgent_, false)) return;
  for (Source& source : sources_) {
    if (should_ask(source, now)) ask(source, now);
  }
}

void Copies::tick(Time now, Point position, std::int32_t aoi) {
  position_ = overlay::to_vector(position);
  aoi_ = aoi;
  has_urgent_ = false;
  sources_.erase_if([&](Source& source) { return !tend(source, now); });
  count_ = 0;
  for (const Source& source : sources_) count_ += source.copies.size();
}

}  // namespace earshot::entities
