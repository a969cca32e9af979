#include "peer/cast/roster.h"

#include <algorithm>
#include <cmath>

#include "peer/cast/record_codec.h"

namespace earshot::cast {
namespace {

// Sequence numbers can be compared for longer than this.
constexpr Duration kTraceLife = std::chrono::seconds(8);

void note_card(Known& known, Card card) {
  if (known.card) card.state_version = std::max(card.state_version, known.card->state_version);
  known.card = card;
}

std::optional<float> finite(bool present, float value) {
  return present && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

void Known::note_state(std::uint32_t version, const std::string& bytes) {
  if (version <= held_version || bytes.size() > kMaxStateBytes) return;
  held_version = version;
  state = bytes;
  following.lacks_details = !is_complete() || !address;
}

void Known::expect_state(std::uint32_t version) {
  following.state_version = std::max(following.state_version, version);
  if (card) card->state_version = std::max(card->state_version, version);
  following.lacks_details = following.lacks_details || held_version < version;
}

void Known::note_pose(const wire::Extra& extra) {
  height = finite(extra.has_height(), extra.height());
  heading = finite(extra.has_heading(), extra.heading());
}

bool Roster::is_echo(const Record& record, Time arrived) const {
  const Trace* trace = traces_.find(record.origin);
  return trace != nullptr && arrived - trace->arrived <= kTraceLife &&
         world_.ticks_between(trace->sequence, record.beacon.sequence) <= 0;
}

bool Roster::admit(const Received& received, const net::Endpoint& giver, Time arrived) {
  const Record& record = received.record;
  Known* known = known_.find(record.origin);
  if ((known == nullptr || arrived - known->arrived > timeout_) && is_echo(record, arrived))
    return false;
  if (known == nullptr) known = known_.find_or_add(record.origin);
  if (known == nullptr || known->departed) return false;

  int ahead = 1;
  if (arrived - known->arrived > timeout_) {
    // Its state may have changed unseen, which only a new card can tell.
    known->card.reset();
    known->seen = {};
    known->since = arrived;
    known->motion = {.last = record.beacon, .made = record.made};
  } else {
    ahead = world_.ticks_between(known->motion.last.sequence, record.beacon.sequence);
    if (ahead > 0) {
      known->motion.advance(world_, record.beacon, ahead, record.made);
      known->motion.confine(world_, record.made);
    }
  }
  if (received.card) note_card(*known, *received.card);
  if (received.address) known->address = received.address;
  if (giver.tag == record.origin) known->address = giver.address;
  if (ahead > 0) {
    known->arrived = std::max(known->arrived, arrived);
    ++known->fresh_records;
    known->aoi = record.aoi;
    known->giver = giver;
    known->hinted = received.address.has_value();
  }
  if (ahead >= 0 && !received.address) read_extra(*known, record.extra);
  return known->seen.admit(ahead);
}

void Roster::read_extra(Known& known, const std::string& bytes) {
  if (bytes.empty() || !extra_.ParseFromString(bytes)) {
    known.height = known.heading = std::nullopt;
    return;
  }
  known.note_pose(extra_);
  if (extra_.said() != 0) {
    known.said = Said::from_wire(extra_.said());
    known.has_said = true;
  }
  if (extra_.has_state()) known.note_state(extra_.state_version(), extra_.state());
  if (known.card) {
    known.card->state_version = std::max(known.card->state_version, extra_.state_version());
  }
}

void Roster::note_profile(const wire::Profile& profile) {
  Known* known = known_.find(net::Tag{profile.tag()});
  if (known == nullptr || !profile.has_card()) return;
  note_card(*known, read_card(profile.card()));
  known->note_state(profile.held_version(), profile.state());
}

void Roster::note_goodbye(net::Tag tag, Time arrived) {
  // The entry stays for a while, so that records still on their way find it departed.
  if (Known* known = known_.find_or_add(tag)) {
    known->departed = true;
    known->arrived = arrived;
  }
}

void Roster::note_jump(net::Tag tag, overlay::Beacon beacon, Time made) {
  Known* known = known_.find(tag);
  if (known == nullptr) return;
  const int ahead = world_.ticks_between(known->motion.last.sequence, beacon.sequence);
  if (ahead >= 0 && (known->seen.admit(ahead) || ahead == 0))
    known->motion = {.last = beacon, .made = made};
}

void Roster::keep_neighbour(const net::Endpoint& neighbour, Time now) {
  Known* known = known_.find_or_add(neighbour.tag);
  Kept* kept = neighbours_.find_or_add(neighbour.tag);
  if (known == nullptr || kept == nullptr) return;
  kept->when = now;
  known->giver = neighbour;
}

void Roster::forget_silent(Time now) {
  neighbours_.erase_if([&](const Kept& kept) { return now - kept.when > timeout_; });
  known_.erase_if([&](const Known& known) {
    if (now - known.arrived <= timeout_) return false;
    const bool had_record = known.since != kLongAgo && now - known.arrived <= kTraceLife;
    if (Trace* trace = had_record ? traces_.find_or_add(known.tag) : nullptr) {
      *trace = {known.tag, known.motion.last.sequence, known.arrived};
    }
    return neighbours_.find(known.tag) == nullptr;
  });
  if (now - traces_swept_ < timeout_) return;
  traces_swept_ = now;
  traces_.erase_if([&](const Trace& trace) { return now - trace.arrived > kTraceLife; });
}

}  // namespace earshot::cast
