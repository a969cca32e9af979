#include "peer/spread/predictive/holdings.h"

#include <algorithm>

#include <tuple>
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
  if (known != nullptr ? states_[*known].has_said_goodbye : trace->has_said_goodbye)
    return is_gone ? Verdict::kSame : Verdict::kStale;
  const int ahead =
      TrackCodec::compare(known != nullptr ? states_[*known].version : trace->version, version);
  const bool was_gone = known != nullptr ? known->departed : trace->is_gone;
  if (ahead != 0) return ahead > 0 ? Verdict::kTaken : Verdict::kStale;
  if (is_gone != was_gone) return is_gone ? Verdict::kTaken : Verdict::kStale;
  return known != nullptr || is_gone ? Verdict::kSame : Verdict::kTaken;
}

Holdings::Verdict Holdings::judge(const IHave& ihave) const {
  return judge(ihave.origin, ihave.version, false, roster_.find(ihave.origin));
}

Holdings::Verdict Holdings::admit(const Track& track, const net::Inbound& in, std::uint32_t link,
                                  bool overrides) {
  roster::Known* known = roster_.find(track.origin);
  const bool is_stranger = known == nullptr;
  const bool is_first_hand = track.origin == avatar_of(in.sender.tag);
  // A trace may be of a lie.
  if (const Trace* trace = is_stranger && is_first_hand ? traces_.find(track.origin) : nullptr)
    overrides = !trace->has_said_goodbye && trace->version != track.version;
  Verdict verdict = judge(track.origin, track.version, track.is_gone, known);
  if (overrides && verdict == Verdict::kStale && (is_stranger || !states_[*known].has_said_goodbye))
    verdict = Verdict::kTaken;
  if (is_stranger && verdict == Verdict::kTaken) {
    if (transport_.allows(in, net::Quota::kAvatars)) known = roster_.find_or_add(track.origin);
    if (known == nullptr) return Verdict::kRefused;
    known->since = states_[*known].asked = in.arrived;
    states_[*known].witness = in.sender.tag;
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
  if (!is_newer && is_first_hand && !known->is_first_hand && !known->departed) {
    // The same track, now from its owner. It is no news.
    const auto kept = std::tuple(known->arrived, known->updates, states_[*known].base);
    replace(*known, track, in, false);
    std::tie(known->arrived, known->updates, states_[*known].base) = kept;
  }
  TrackState& held = states_[*known];
  held.note_witness(in.sender.tag);
  if (is_first_hand) {
    held.is_vouched = true;
    held.heard_first_hand = in.arrived;
    held.awaited_until = kLongAgo;
  }
  known->is_doubted = !held.is_vouched && (is_stranger ? doubts_strangers_ : known->is_doubted);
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
  const bool is_first = !is_stranger && !change->was;
  if (is_first) {
    change->was = course_of(known.motion, arrived);
    change->noted = arrived;
  }
  change->had_by = link;
  if (!is_for_all) return;
  // What replaces a track is a change, however it came.
  change->hops = std::max<std::uint8_t>(track.hops, is_stranger ? 0 : 1);
  // What has come first-hand is still close to its origin.
  const bool may_wait = change->was && (is_first || change->due != kLongAgo) && track.is_fleeting &&
                        track.hops > 1 && !track.is_gone && !track.has_jumped;
  change->due = kLongAgo;
  if (may_wait) {
    const Course& was = *change->was;
    const Duration waited = arrived - change->noted;
    change->due =
        arrived + slack_.wait_for({was.at + was.velocity * to_seconds(waited), was.velocity},
                                  course_of(track.motion, arrived), waited);
  }
  const Vec2 before = std::exchange(held.far_velocity, track.motion.velocity);
  has_urgent_change_ =
      has_urgent_change_ ||
      (!is_stranger && change->due <= arrived &&
       (track.is_gone || track.has_jumped ||
        (!track.is_direct && is_urgent(tuning_, before, track.motion.velocity, track.aoi))));
}

void Holdings::replace(roster::Known& known, const Track& track, const net::Inbound& in,
                       bool is_stranger) {
  if (!is_stranger && !track.is_gone) {
    known.blend = known.has_left(in.arrived)
                      ? roster::Blend{}
                      : blend_for(world_, tuning_, known.figure(), track,
                                  track.origin == avatar_of(in.sender.tag), in.arrived);
    if (news_.size() < roster::Roster::kMaxKnown) news_.push_back(known.entity);
  }
  if (!track.is_gone || is_stranger) {
    known.motion = track.motion;
    known.motion.confine(world_, track.motion.made);
    known.pose = track.pose;
    known.published = track.published;
    if (std::exchange(known.aoi, track.aoi) != track.aoi && !is_stranger)
      states_[known].resized = in.arrived;
    known.is_first_hand = track.origin == avatar_of(in.sender.tag);
  } else if (!known.departed) {
    known.suspected_until = end_of_suspicion(known, in.arrived);
  }
  known.departed = track.is_gone;
  // Latency is for changes. A hand-over comes when it is needed, however old it is.
  known.arrived = track.is_gone || (track.hops > 0 && !is_stranger) ? in.arrived : kLongAgo;
  ++known.updates;
  TrackState& held = states_[known];
  held.version = track.version;
  held.source = in.sender.tag;
  held.is_near = track.is_near;
  held.base = track.base;
  held.is_direct = track.is_direct;
  held.has_jumped = track.has_jumped;
  held.is_weak = track.is_weak;
  held.is_fleeting = track.is_fleeting;
  held.has_shown_life =
      held.has_shown_life || known.is_first_hand || (!is_stranger && !track.is_gone);
}

std::size_t Holdings::clear_changes(Time now) {
  has_urgent_change_ = false;
  const std::size_t before = changes_.size();
  if (before > 0) changes_.erase_if([&](const TrackChange& change) { return change.due <= now; });
  return before - changes_.size();
}

void Holdings::read_details(roster::Known& known, const Track& track, const net::Inbound& in,
                            bool is_newer) {
  if (track.card && !known.card) known.note_card(*track.card);
  if (track.origin == avatar_of(in.sender.tag)) {
    known.path = in.sender.path;
  } else if (track.address && !known.path) {
    known.path = transport_.paths().overhear(in, *track.address, owner_of(track.origin));
  }
  if ((is_newer || track.card) &&
      std::exchange(states_[known].giver, in.carrier.tag) != in.carrier.tag)
    net::Paths::prefer_sponsor(known.path, in);

  read_state(known, track, track.origin == avatar_of(in.sender.tag), is_newer);
  if (known.card) known.card->state_version = states_[known].state_version;
  states_[known].lacks_details = !known.is_complete() || !known.path;
}

void Holdings::read_state(roster::Known& known, const Track& track, bool is_first_hand,
                          bool is_newer) {
  TrackState& held = states_[known];
  if (track.extra.empty() || !extra_.ParseFromString(track.extra)) extra_.Clear();
  if (is_newer) {
    const roster::Said said = roster::Said::from_wire(extra_.said());
    if (said != known.said || extra_.state_version() != held.told_state_version) {
      held.details_changed = track.motion.made;
      if (TrackChange* change = changes_.find(known.entity)) change->due = kLongAgo;
    }
    held.told_state_version = extra_.state_version();
    known.note_said(said);
    held.state_has_changed =
        extra_.has_state() && (!track.card || track.hops > 0 || known.held_version != 0);
  }
  const std::uint32_t version = extra_.state_version();
  // With its card, an owner tells of its newest state.
  if (is_first_hand && track.card && held.is_state_hearsay && track.version == held.version) {
    known.correct_state(version, extra_.has_state() ? &extra_.state() : nullptr);
    held.state_version = version;
    held.is_state_hearsay = false;
    return;
  }
  if (!is_first_hand && known.is_first_hand && version > held.state_version) return;
  const bool takes_state = extra_.has_state() && version > known.held_version;
  if (takes_state || (!is_first_hand && version > held.state_version))
    held.is_state_hearsay = !is_first_hand;
  held.state_version = std::max(held.state_version, version);
  if (takes_state) known.note_state(version, extra_.state());
}

bool Holdings::contradicts_state(const roster::Known& known, const Track& track) {
  const TrackState& held = states_[known];
  if (!held.is_state_hearsay) return false;
  if (!extra_.ParseFromString(track.extra)) extra_.Clear();
  return (track.version != held.version && extra_.state_version() < held.state_version) ||
         (extra_.has_state() && extra_.state_version() == known.held_version &&
          extra_.state() != known.state);
}

void Holdings::note_state(EntityId entity, std::uint32_t version,
                          const std::optional<std::string>& state) {
  const roster::Known* known = roster_.note_state(entity, version, state);
  if (known == nullptr) return;
  TrackState& held = states_[*known];
  held.state_version = std::max(held.state_version, version);
  held.lacks_details = !known->is_complete() || !known->path;
}

void Holdings::note_holder(EntityId entity, const MeshPeer& peer, Time now) {
  roster::Known* known = roster_.find(entity);
  if (known == nullptr) return;
  TrackState& held = states_[*known];
  held.held_by |= peer.bit;
  held.vouched = now;
  held.note_witness(peer.tag);
  known->is_doubted = known->is_doubted && !held.is_vouched;
}

void Holdings::doubt_strangers(bool doubts) {
  if (!std::exchange(doubts_strangers_, doubts) || doubts) return;
  for (const roster::Known& known : roster_.all()) roster_.find(known.entity)->is_doubted = false;
}

void Holdings::prefetch() const {
  roster_.all().prefetch(kCacheLineBytes);
  states_.prefetch();
  changes_.prefetch();
}

void Holdings::bury(EntityId entity, Time now) {
  roster::Known* known = roster_.find(entity);
  if (known != nullptr) known->suspected_until = kLongAgo;
  if (known == nullptr || known->departed) return;
  known->departed = true;
  known->arrived = now;
  states_[*known].is_near = states_[*known].is_direct = false;
  has_urgent_change_ = true;
  if (TrackChange* change = changes_.find_or_add(entity))
    *change = {.entity = entity, .was = change->was, .hops = 1};
}

Duration Holdings::refutation_wait(const roster::Known& known) const {
  return tuning_.refutation_wait + (states_[known].is_weak ? tuning_.congested_patience : 0s);
}

Time Holdings::end_of_suspicion(const roster::Known& known, Time now) const {
  return now + refutation_wait(known) + tuning_.answer_wait + 2 * transport_.links().usual_rtt();
}

void Holdings::suspect(EntityId entity, Time now) {
  roster::Known* known = roster_.find(entity);
  if (known == nullptr || known->departed) return;
  bury(entity, now);
  known->suspected_until = end_of_suspicion(*known, now);
}

void Holdings::note_goodbye(EntityId entity, Time now) {
  bury(entity, now);
  if (const roster::Known* known = roster_.find(entity)) states_[*known].has_said_goodbye = true;
}

void Holdings::forget_path(EntityId entity) {
  roster::Known* known = roster_.find(entity);
  if (known == nullptr) return;
  known->path = {};
  states_[*known].lacks_details = true;
}

void Holdings::drop(EntityId entity, Time now) {
  if (find(entity) == nullptr) return;
  const roster::Known& known = *find(entity);
  if (Trace* trace = traces_.find_or_add(entity))
    *trace = {
        entity,      states_[known].version, known.departed, states_[known].has_said_goodbye, now,
        known.motion};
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
         .is_weak = held.is_weak,
         .is_fleeting = held.is_fleeting};
  if (known.departed) return;
  if (with_card) {
    out.card = known.card;
    if (known.path) out.address = known.path.address();
  }
  out.pose = known.pose;
  details_of(known, with_card).write(out.extra);
}

void Holdings::restore_details(Track& track) const {
  const roster::Known* known = roster_.find(track.origin);
  if (known != nullptr && track.is_fleeting && track.extra.empty())
    Details{states_[*known].told_state_version, nullptr, known->said}.write(track.extra);
}

std::size_t Holdings::size_of(const roster::Known& known, bool with_card) const {
  if (known.departed) return kTrackBytes;
  return track_bytes(known.pose, details_of(known, with_card), with_card) -
         (with_card ? 0 : kSavedByAbbreviating) -
         (states_[known].is_fleeting ? kSavedIfFleeting : 0);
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
