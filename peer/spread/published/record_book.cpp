#include "peer/spread/published/record_book.h"

#include <algorithm>
#include <cmath>

#include "peer/spread/published/record_codec.h"

namespace earshot::published {
namespace {

// Outlasts the repair of a tree in which a relay has died.
constexpr Duration kLeastTimeout = std::chrono::seconds(2);
// Sequence numbers can be compared for longer than this.
constexpr Duration kTraceLife = std::chrono::seconds(8);

}  // namespace

RecordBook::RecordBook(const overlay::World& world, int longest_gap)
    : world_(world),
      roster_(world.tick() * longest_gap,
              std::max(kLeastTimeout, world.tick() * (2 * longest_gap + 2))) {}

bool RecordBook::is_echo(const Record& record, Time arrived) const {
  const Trace* trace = traces_.find(record.origin);
  return trace != nullptr && arrived - trace->arrived <= kTraceLife &&
         world_.ticks_between(trace->sequence, record.beacon.sequence) <= 0;
}

bool RecordBook::admit(const Received& received, const net::Path& hint, const net::Endpoint& giver,
                       Time arrived) {
  const Record& record = received.record;
  roster::Known* known = roster_.find(record.origin);
  if ((known == nullptr || arrived - known->arrived > roster_.timeout()) &&
      is_echo(record, arrived))
    return false;
  if (known == nullptr) known = roster_.find_or_add(record.origin);
  if (known == nullptr || known->departed) return false;
  const bool is_first_hand = giver.tag == owner_of(record.origin);

  Reception& reception = receptions_[*known];
  int ahead = 1;
  // The origin's word overrides a relay's, if that is further ahead than a slower way explains.
  const bool was_false =
      is_first_hand && !known->is_first_hand &&
      world_.tick() * world_.ticks_between(record.beacon.sequence, known->motion.last.sequence) >
          roster_.timeout();
  if (arrived - known->arrived > roster_.timeout() || was_false) {
    // Its state may have changed unseen, which only a new card can tell.
    known->card.reset();
    reception.seen = {};
    known->since = arrived;
    known->motion = {.last = record.beacon, .made = record.made};
  } else {
    ahead = world_.ticks_between(known->motion.last.sequence, record.beacon.sequence);
    if (ahead > 0) {
      known->motion.advance(world_, record.beacon, ahead, record.made);
      known->motion.confine(world_, record.made);
    }
  }
  if (received.card) known->note_card(*received.card);
  if (hint) known->path = hint;
  if (is_first_hand) known->path = giver.path;
  if (ahead > 0 ||
      (ahead == 0 && is_first_hand && known->motion.last.position == record.beacon.position))
    known->is_first_hand = is_first_hand;
  if (ahead > 0) {
    known->arrived = std::max(known->arrived, arrived);
    ++known->updates;
    known->aoi = record.aoi;
    reception.giver = giver;
    known->is_hint = received.address.has_value();
  }
  if (ahead >= 0 && !received.address) read_extra(*known, record.extra);
  return reception.seen.admit(ahead);
}

void RecordBook::read_extra(roster::Known& known, const std::string& bytes) {
  if (bytes.empty() || !extra_.ParseFromString(bytes)) {
    known.pose = {};
    return;
  }
  const auto finite = [](bool is_present, float value) {
    return is_present && std::isfinite(value) ? std::optional(value) : std::nullopt;
  };
  known.pose = {finite(extra_.has_height(), extra_.height()),
                finite(extra_.has_heading(), extra_.heading())};
  if (extra_.said() != 0) known.note_said(roster::Said::from_wire(extra_.said()));
  if (extra_.has_state()) known.note_state(extra_.state_version(), extra_.state());
  known.expect_state(extra_.state_version());
}

void RecordBook::note_profile(const wire::Profile& profile) {
  roster::Known* known = roster_.find(EntityId{profile.tag()});
  if (known == nullptr || !profile.has_card()) return;
  known->note_card(read_card(profile.card()));
  known->note_state(profile.held_version(), profile.state());
}

void RecordBook::note_state(EntityId avatar, std::uint32_t version,
                            const std::optional<std::string>& state) {
  roster_.note_state(avatar, version, state);
}

void RecordBook::note_goodbye(EntityId avatar, Time arrived) {
  // The entry stays for a while, so that records still on their way find it departed.
  if (roster::Known* known = roster_.find_or_add(avatar)) {
    known->departed = true;
    known->arrived = arrived;
  }
}

void RecordBook::note_jump(EntityId avatar, overlay::Beacon beacon, Time made) {
  roster::Known* known = roster_.find(avatar);
  if (known == nullptr) return;
  const int ahead = world_.ticks_between(known->motion.last.sequence, beacon.sequence);
  if (ahead >= 0 && (receptions_[*known].seen.admit(ahead) || ahead == 0))
    known->motion = {.last = beacon, .made = made};
}

void RecordBook::keep_neighbour(const net::Endpoint& neighbour, Time now) {
  roster::Known* known = roster_.find_or_add(avatar_of(neighbour.tag));
  Kept* kept = neighbours_.find_or_add(avatar_of(neighbour.tag));
  if (known == nullptr || kept == nullptr) return;
  kept->when = now;
  receptions_[*known].giver = neighbour;
}

void RecordBook::forget_silent(Time now) {
  neighbours_.erase_if([&](const Kept& kept) { return now - kept.when > roster_.timeout(); });
  roster_.erase_if([&](const roster::Known& known) {
    if (now - known.arrived <= roster_.timeout()) return false;
    const bool had_record = known.since != kLongAgo && now - known.arrived <= kTraceLife;
    if (Trace* trace = had_record ? traces_.find_or_add(known.entity) : nullptr) {
      *trace = {known.entity, known.motion.last.sequence, known.arrived};
    }
    return neighbours_.find(known.entity) == nullptr;
  });
  if (now - traces_swept_ < roster_.timeout()) return;
  traces_swept_ = now;
  traces_.erase_if([&](const Trace& trace) { return now - trace.arrived > kTraceLife; });
}

}  // namespace earshot::published
