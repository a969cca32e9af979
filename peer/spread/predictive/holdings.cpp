#include "peer/spread/predictive/holdings.h"

#include <algorithm>

#include "peer/cast/record_codec.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Duration kTraceLife = 8s;
// Longer than it takes the audits to come round to each track.
constexpr Duration kTombstoneLife = 20s;
constexpr Duration kSweepPeriod = 1s;
// The giver of a track this old may be a former mate, whose address is about to be forgotten.
// Without that sponsor a call to the avatar would be withheld, and the silence taken for death.
constexpr Duration kGiverKeptAfter = 45s;

}  // namespace

Holdings::Holdings(const overlay::World& world, const BlockCodec& codec, net::Transport& transport,
                   cast::Roster& roster)
    : world_(world), codec_(codec), transport_(transport), roster_(roster) {
  transport.set_sponsors([&roster](net::Tag tag) {
    const cast::Known* known = roster.all().find(tag);
    return known == nullptr ? std::nullopt : std::optional(known->giver);
  });
}

Holdings::Verdict Holdings::judge(net::Tag tag, std::uint32_t version, bool is_gone,
                                  const cast::Known* known) const {
  const Trace* trace = known == nullptr ? traces_.find(tag) : nullptr;
  if (known == nullptr && trace == nullptr) return Verdict::kTaken;
  const int ahead =
      codec_.compare(known != nullptr ? known->following.version : trace->version, version);
  const bool was_gone = known != nullptr ? known->departed : trace->is_gone;
  if (ahead != 0) return ahead > 0 ? Verdict::kTaken : Verdict::kStale;
  if (is_gone != was_gone) return is_gone ? Verdict::kTaken : Verdict::kStale;
  return known != nullptr || is_gone ? Verdict::kSame : Verdict::kTaken;
}

Holdings::Verdict Holdings::judge(const Mention& mention) const {
  return judge(mention.origin, mention.version, false, roster_.all().find(mention.origin));
}

Holdings::Verdict Holdings::admit(const Track& track, const net::Inbound& in, std::uint32_t link) {
  cast::Known* known = find(track.origin);
  const Verdict verdict = judge(track.origin, track.version, track.is_gone, known);
  const bool is_stranger = known == nullptr;
  if (is_stranger && verdict == Verdict::kTaken) {
    if (transport_.allows(in, net::Quota::kAvatars))
      known = roster_.all().find_or_add(track.origin);
    if (known == nullptr) return Verdict::kRefused;
    known->since = known->asked = in.arrived;
  }
  if (known == nullptr) return verdict;
  if (verdict == Verdict::kStale) {
    // An avatar that changes often outruns every answer to our request for its card.
    if (track.card && !known->departed) read_details(*known, track, in, false);
    return verdict;
  }

  const bool is_newer = verdict == Verdict::kTaken;
  const bool replaces = is_newer && !is_stranger;
  if (News* news = is_newer ? news_.find_or_add(track.origin) : news_.find(track.origin)) {
    if (replaces && !news->was) news->was = course_of(known->motion, in.arrived);
    news->is_urgent =
        news->is_urgent ||
        (replaces && (track.is_gone || is_urgent(known->motion.velocity, track.motion.velocity,
                                                 to_seconds(world_.tick()), track.aoi)));
    news->is_for_all =
        news->is_for_all ||
        (is_newer && (!track.is_near || (replaces && track.base != known->following.base)));
    news->had_by = (is_newer ? 0 : news->had_by) | link;
    // What replaces a track is news, however it came.
    if (is_newer || news->hops == 0)
      news->hops = std::max<std::uint8_t>(track.hops, replaces ? 1 : 0);
  }
  cast::Following& following = known->following;
  following.held_by |= link;
  following.owed_to &= ~link;
  following.vouched = in.arrived;
  if (is_newer) {
    known->motion = track.motion;
    known->motion.confine(world_, track.motion.made);
    known->aoi = track.aoi;
    known->departed = track.is_gone;
    // Latency is for news. A hand-over comes when it is needed, however old it is.
    known->arrived = track.is_gone || (track.hops > 0 && !is_stranger) ? in.arrived : kLongAgo;
    ++known->fresh_records;
    following.version = track.version;
    following.is_near = track.is_near;
    following.base = track.base;
    following.is_weak = track.is_weak;
  }
  if (!known->departed) read_details(*known, track, in, is_newer);
  return verdict;
}

void Holdings::read_details(cast::Known& known, const Track& track, const net::Inbound& in,
                            bool is_newer) {
  if (track.card && !known.card) known.card = track.card;
  if (track.origin == in.sender.tag) {
    known.address = in.sender.address;
  } else if (track.address && !known.address &&
             net::Sources::may_tell_of(in.carrier.address, *track.address)) {
    known.address = track.address;
  }
  if (is_newer || track.card) known.giver = in.carrier;

  cast::Following& following = known.following;
  const bool has_extra = !track.extra.empty() && extra_.ParseFromString(track.extra);
  if (is_newer) {
    known.note_pose(has_extra ? extra_ : wire::Extra::default_instance());
    known.said = cast::Said::from_wire(has_extra ? extra_.said() : 0);
    known.has_said = known.said.end != 0;
    following.state_is_news = has_extra && extra_.has_state() &&
                              (!track.card || track.hops > 0 || known.held_version != 0);
  }
  if (has_extra) {
    following.state_version = std::max(following.state_version, extra_.state_version());
    if (extra_.has_state()) known.note_state(extra_.state_version(), extra_.state());
  }
  if (known.card) known.card->state_version = following.state_version;
  following.lacks_details = !known.is_complete() || !known.address;
}

void Holdings::bury(net::Tag tag, Time now) {
  cast::Known* known = find(tag);
  if (known == nullptr || known->departed) return;
  known->departed = true;
  known->arrived = now;
  known->following.is_near = false;
  if (News* news = news_.find_or_add(tag))
    *news = {.tag = tag, .was = news->was, .hops = 1, .is_urgent = true, .is_for_all = true};
}

void Holdings::drop(net::Tag tag, Time now) {
  const cast::Known& known = *find(tag);
  if (Trace* trace = traces_.find_or_add(tag))
    *trace = {tag, known.following.version, known.departed, now, known.motion};
  roster_.all().erase(tag);
}

void Holdings::sweep(Time now) {
  if (now - swept_ < kSweepPeriod) return;
  swept_ = now;
  const Duration life = std::max(kTraceLife, world_.tick() * 10);
  traces_.erase_if([&](const Trace& trace) {
    return now - trace.dropped > (trace.is_gone ? kTombstoneLife : life);
  });
  for (const cast::Known& known : roster_.all()) {
    if (now - known.motion.made > kGiverKeptAfter) transport_.keep(known.giver.address);
    if (transport_.nat().size() > 0) transport_.keep_directions(known.tag);
  }
}

void Holdings::describe(const cast::Known& known, bool with_card, Track& out) const {
  const cast::Following& following = known.following;
  out = {.origin = known.tag,
         .version = following.version,
         .motion = known.motion,
         .aoi = known.aoi,
         .is_near = following.is_near,
         .base = following.base,
         .is_gone = known.departed,
         .is_weak = following.is_weak};
  if (known.departed) return;
  if (with_card) {
    out.card = known.card;
    out.address = known.address;
  }
  if (following.state_version == 0 && !known.height && !known.heading && known.said.end == 0)
    return;
  wire::Extra extra;
  extra.set_state_version(following.state_version);
  if ((with_card || following.state_is_news) && known.held_version == following.state_version &&
      known.held_version != 0) {
    extra.set_state(known.state);
  }
  if (known.height) extra.set_height(*known.height);
  if (known.heading) extra.set_heading(*known.heading);
  extra.set_said(known.said.to_wire());
  extra.SerializeToString(&out.extra);
}

std::size_t Holdings::size_of(const cast::Known& known, bool with_card) {
  if (known.departed) return kTrackBytes;
  const cast::Following& following = known.following;
  return kTrackBytes + (with_card ? kCardBytes : 0) +
         kExtraBytes * ((following.state_version != 0 || known.said.end != 0) +
                        known.height.has_value() + known.heading.has_value()) +
         (with_card || following.state_is_news ? known.state.size() : 0);
}

bool Holdings::describe(net::Tag tag, Track& out) const {
  if (const cast::Known* known = roster_.all().find(tag)) {
    describe(*known, true, out);
    return true;
  }
  const Trace* trace = traces_.find(tag);
  if (trace == nullptr) return false;
  out = {.origin = tag,
         .version = trace->version,
         .motion = trace->motion,
         .aoi = world_.max_aoi(),
         .is_gone = trace->is_gone};
  return true;
}

}  // namespace earshot::predictive
