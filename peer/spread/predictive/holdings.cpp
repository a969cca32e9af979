#include "peer/spread/predictive/holdings.h"

#include <algorithm>

#include "peer/spread/predictive/blending.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSweepPeriod = 1s;

}  // namespace

Holdings::Holdings(const overlay::World& world, const Tuning& tuning, net::Transport& transport)
    : world_(world),
      tuning_(tuning),
      transport_(transport),
      roster_(world.tick(), Duration::max()) {}

Holdings::Verdict Holdings::judge(EntityId entity, std::uint32_t version, bool is_gone,
                                  const roster::Known* known) const {
  const Trace* trace = known == nullptr ? traces_.find(entity) : nullptr;
  if (known == nullptr && trace == nullptr) return Verdict::kTaken;
  const int ahead =
      BlockCodec::compare(known != nullptr ? states_[*known].version : trace->version, version);
  const bool was_gone = known != nullptr ? known->departed : trace->is_gone;
  if (ahead != 0) return ahead > 0 ? Verdict::kTaken : Verdict::kStale;
  if (is_gone != was_gone) return is_gone ? Verdict::kTaken : Verdict::kStale;
  return known != nullptr || is_gone ? Verdict::kSame : Verdict::kTaken;
}

Holdings::Verdict Holdings::judge(const IHave& ihave) const {
  return judge(ihave.origin, ihave.version, false, roster_.find(ihave.origin));
}

Holdings::Verdict Holdings::admit(const Track& track, const net::Inbound& in, std::uint32_t link) {
  roster::Known* known = roster_.find(track.origin);
  const Verdict verdict = judge(track.origin, track.version, track.is_gone, known);
  const bool is_stranger = known == nullptr;
  if (is_stranger && verdict == Verdict::kTaken) {
    if (transport_.allows(in, net::Quota::kAvatars)) known = roster_.find_or_add(track.origin);
    if (known == nullptr) return Verdict::kRefused;
    known->since = states_[*known].asked = in.arrived;
  }
  if (known == nullptr) return verdict;
  if (verdict == Verdict::kStale) {
    // An avatar that changes often outruns every answer to our request for its card.
    if (track.card && !known->departed) read_details(*known, track, in, false);
    return verdict;
  }

  const bool is_newer = verdict == Verdict::kTaken;
  if (is_newer) {
    note_change(*known, track, in.arrived, is_stranger, link);
    replace(*known, track, in, is_stranger);
  } else if (TrackChange* change = changes_.find(track.origin)) {
    change->had_by |= link;
    if (change->hops == 0) change->hops = track.hops;
  }
  TrackState& held = states_[*known];
  held.held_by |= link;
  held.owed_to &= ~link;
  held.vouched = in.arrived;
  if (!known->departed) read_details(*known, track, in, is_newer);
  return verdict;
}

void Holdings::note_change(const roster::Known& known, const Track& track, Time arrived,
                           bool is_stranger, std::uint32_t link) {
  TrackState& held = states_[known];
  // A near track that has overtaken one for all goes on in its place.
  const bool is_for_all =
      !track.is_near || (is_stranger ? track.hops == 0 : track.base != held.base);
  TrackChange* change =
      is_for_all ? changes_.find_or_add(known.entity) : changes_.find(known.entity);
  if (change == nullptr) return;
  if (!is_stranger && !change->was) change->was = course_of(known.motion, arrived);
  change->had_by = link;
  if (!is_for_all) return;
  // What replaces a track is a change, however it came.
  change->hops = std::max<std::uint8_t>(track.hops, is_stranger ? 0 : 1);
  const Vec2 before = std::exchange(held.far_velocity, track.motion.velocity);
  has_urgent_change_ =
      has_urgent_change_ ||
      (!is_stranger &&
       (track.is_gone || track.has_jumped ||
        (!track.is_direct && is_urgent(tuning_, before, track.motion.velocity, track.aoi))));
}

void Holdings::replace(roster::Known& known, const Track& track, const net::Inbound& in,
                       bool is_stranger) {
  if (!is_stranger) {
    known.blend = blend_for(world_, tuning_, known, track, track.origin == avatar_of(in.sender.tag),
                            in.arrived);
    if (news_.size() < roster::Roster::kMaxKnown) news_.push_back(known.entity);
  }
  known.motion = track.motion;
  known.motion.confine(world_, track.motion.made);
  known.pose = track.pose;
  known.published = track.published;
  known.aoi = track.aoi;
  known.departed = track.is_gone;
  // Latency is for changes. A hand-over comes when it is needed, however old it is.
  known.arrived = track.is_gone || (track.hops > 0 && !is_stranger) ? in.arrived : kLongAgo;
  ++known.updates;
  TrackState& held = states_[known];
  held.version = track.version;
  held.is_near = track.is_near;
  held.base = track.base;
  held.is_direct = track.is_direct;
  held.has_jumped = track.has_jumped;
  held.is_weak = track.is_weak;
}

void Holdings::clear_changes() {
  has_urgent_change_ = false;
  if (changes_.size() > 0) changes_.erase_if([](const TrackChange&) { return true; });
}

void Holdings::read_details(roster::Known& known, const Track& track, const net::Inbound& in,
                            bool is_newer) {
  if (track.card && !known.card) known.card = track.card;
  if (track.origin == avatar_of(in.sender.tag)) {
    known.path = in.sender.path;
  } else if (track.address && !known.path) {
    known.path = transport_.paths().overhear(in, *track.address, owner_of(track.origin));
  }
  if ((is_newer || track.card) &&
      std::exchange(states_[known].giver, in.carrier.tag) != in.carrier.tag)
    net::Paths::prefer_sponsor(known.path, in);

  TrackState& held = states_[known];
  const bool has_extra = !track.extra.empty() && extra_.ParseFromString(track.extra);
  if (is_newer) {
    known.note_said(roster::Said::from_wire(has_extra ? extra_.said() : 0));
    held.state_has_changed = has_extra && extra_.has_state() &&
                             (!track.card || track.hops > 0 || known.held_version != 0);
  }
  if (has_extra) {
    held.state_version = std::max(held.state_version, extra_.state_version());
    if (extra_.has_state()) known.note_state(extra_.state_version(), extra_.state());
  }
  if (known.card) known.card->state_version = held.state_version;
  held.lacks_details = !known.is_complete() || !known.path;
}

void Holdings::note_state(EntityId entity, std::uint32_t version,
                          const std::optional<std::string>& state) {
  const roster::Known* known = roster_.note_state(entity, version, state);
  if (known == nullptr) return;
  TrackState& held = states_[*known];
  held.state_version = std::max(held.state_version, version);
  held.lacks_details = !known->is_complete() || !known->path;
}

void Holdings::prefetch() const {
  roster_.all().prefetch(kCacheLineBytes);
  states_.prefetch();
  changes_.prefetch();
}

void Holdings::bury(EntityId entity, Time now) {
  roster::Known* known = roster_.find(entity);
  if (known == nullptr || known->departed) return;
  known->departed = true;
  known->arrived = now;
  states_[*known].is_near = states_[*known].is_direct = false;
  has_urgent_change_ = true;
  if (TrackChange* change = changes_.find_or_add(entity))
    *change = {.entity = entity, .was = change->was, .hops = 1};
}

void Holdings::drop(EntityId entity, Time now) {
  const roster::Known& known = *find(entity);
  if (Trace* trace = traces_.find_or_add(entity))
    *trace = {entity, states_[known].version, known.departed, now, known.motion};
  roster_.erase(entity);
}

void Holdings::sweep(Time now) {
  if (now - swept_ < kSweepPeriod) return;
  swept_ = now;
  const Duration life = std::max(tuning_.trace_life, world_.tick() * 10);
  traces_.erase_if([&](const Trace& trace) {
    return now - trace.dropped > (trace.is_gone ? tuning_.tombstone_life : life);
  });
}

Details Holdings::details_of(const roster::Known& known, bool with_card) const {
  const TrackState& held = states_[known];
  const bool has_state =
      (with_card || held.state_has_changed) && known.held_version == held.state_version;
  return {held.state_version, has_state ? &known.state : nullptr, known.said};
}

void Holdings::describe(const roster::Known& known, bool with_card, Track& out) const {
  const TrackState& held = states_[known];
  out = {.origin = known.entity,
         .version = held.version,
         .motion = known.motion,
         .published = known.published,
         .aoi = known.aoi,
         .is_near = held.is_near,
         .base = held.base,
         .is_direct = held.is_direct,
         .has_jumped = held.has_jumped,
         .is_gone = known.departed,
         .is_weak = held.is_weak};
  if (known.departed) return;
  if (with_card) {
    out.card = known.card;
    if (known.path) out.address = known.path.address();
  }
  out.pose = known.pose;
  details_of(known, with_card).write(out.extra);
}

std::size_t Holdings::size_of(const roster::Known& known, bool with_card) const {
  return known.departed ? kTrackBytes
                        : track_bytes(known.pose, details_of(known, with_card), with_card);
}

bool Holdings::describe(EntityId entity, Track& out) const {
  if (const roster::Known* known = roster_.find(entity)) {
    describe(*known, true, out);
    return true;
  }
  const Trace* trace = traces_.find(entity);
  if (trace == nullptr) return false;
  out = {.origin = entity,
         .version = trace->version,
         .motion = trace->motion,
         .aoi = world_.max_aoi(),
         .is_gone = trace->is_gone};
  return true;
}

}  // namespace earshot::predictive
