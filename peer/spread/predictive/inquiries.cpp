#include "peer/spread/predictive/inquiries.h"

#include <algorithm>

namespace earshot::predictive {
namespace {

constexpr double kSecondsSavedUp = 2;
constexpr Duration kLongestUnasked = std::chrono::milliseconds(1500);
// Neither proves a lie: an avatar may have died just now, or seemed to.
constexpr double kWeightOfSilence = 0.6;
constexpr double kWeightOfFalseDeath = 0.6;

}  // namespace

Inquiries::Case* Inquiries::open(EntityId entity, Reason reason, Time now, Duration wait) {
  Case* inquiry = cases_.find_or_add(entity);
  if (inquiry == nullptr) return nullptr;
  if (inquiry->opened == kLongAgo) {
    inquiry->opened = now;
    ++waiting_;
  }
  inquiry->is_of_roll_call = inquiry->is_of_roll_call || reason == Reason::kRollCall;
  inquiry->reason = std::max(inquiry->reason, reason);
  if (inquiry->asked.empty()) inquiry->next_try = std::min(inquiry->next_try, now + wait);
  return inquiry;
}

bool Inquiries::note_testimony(const net::Inbound& in) {
  const EntityId entity = avatar_of(in.sender.tag);
  const wire::Testimony& testimony = in.packet.testimony();
  const Case* inquiry = cases_.find(entity);
  const roster::Known* known = holdings_.find(entity);
  if (inquiry == nullptr || known == nullptr || inquiry->asked.empty() ||
      testimony.number() != inquiry->number)
    return false;
  const TrackState& held = holdings_.state_of(*known);
  std::uint32_t bit = 1;
  for (const auto& [relay, track] : inquiry->asked) {
    if (track.is_gone) {
      // On a full uplink, the living do fall silent.
      if (held.is_weak) break;
      reputation_.note_false_death();
      // A relay that does not doubt deaths passes one on unchecked, as we have.
      if (bit != 1) reputation_.note_wrong(relay, kWeightOfFalseDeath, in.arrived);
    } else if (relay != in.sender.tag && (testimony.confirmed() & bit) != 0) {
      reputation_.note_right(relay, in.arrived);
    } else if (relay != in.sender.tag && (testimony.denied() & bit) != 0) {
      reputation_.note_wrong(relay, 1, in.arrived);
    }
    bit <<= 1U;
  }
  const bool overrides = held.version == inquiry->asked.front().track.version;
  for (Case& other : cases_) {
    other.is_line_proven =
        other.is_line_proven || other.deadline - in.arrived > tuning_.answer_wait / 3;
  }
  cases_.erase(entity);
  return overrides;
}

bool Inquiries::is_settled(const Case& inquiry, const roster::Known& known, Time now) {
  const TrackState& held = holdings_.state_of(known);
  if (known.has_left(now)) return true;
  if (!inquiry.asked.empty() || !inquiry.claims.empty() || known.departed) return false;
  switch (inquiry.reason) {
    case Reason::kDeath:
      if (!held.is_weak) reputation_.note_false_death();
      return true;
    case Reason::kDoubt:
      return true;
    case Reason::kRollCall:
      return std::max(known.published, held.heard_first_hand) > inquiry.opened;
    case Reason::kUnvouched:
      return held.is_vouched;
    default:
      return known.is_first_hand && !held.is_state_hearsay;
  }
}

void Inquiries::ask(Case& inquiry, const roster::Known& known, Time now) {
  const Duration rtt = transport_.links().usual_rtt();
  TrackState& held = holdings_.state_of(known);
  if (inquiry.asked.empty()) {
    Claim& first = inquiry.asked.emplace_back(Claim{held.source});
    holdings_.describe(known, false, first.track);
    first.track.extra.clear();
    inquiry.asked.insert(inquiry.asked.end(), inquiry.claims.begin(), inquiry.claims.end());
    inquiry.number = numbered_ = numbered_ % 127 + 1;
    // Silence starts a rumour of death, and a run of losses must not do so.
    const bool is_likely_alive =
        held.has_shown_life && inquiry.reason != Reason::kDeath && !inquiry.is_of_roll_call;
    inquiry.deadline = now + tuning_.answer_wait * (is_likely_alive || held.is_weak ? 3 : 1) +
                       2 * rtt + 2 * transport_.pacer().rest();
    held.inquired = now;
  }
  wire::Packet part;
  wire::Inquiry& question = *part.mutable_inquiry();
  question.set_number(inquiry.number);
  question.set_wants_state(inquiry.wants_state && held.is_state_hearsay);
  for (const Claim& claim : inquiry.asked)
    codec_.encode_own(claim.track, now, *question.add_heard());
  const bool needs_handshake = !transport_.packer().is_acquainted(owner_of(known.entity));
  const bool is_sent = transport_.packer().send(known.owner(), net::Purpose::kOverlay, part) > 0;
  inquiry.next_try = is_sent ? now + rtt * (needs_handshake ? 2 : 1) + world_.tick() * 2 : now;
  // Silence proves nothing of one that we could not ask.
  inquiry.is_hindered = inquiry.is_hindered || (!is_sent && inquiry.reason != Reason::kDeath);
}

void Inquiries::note_silence(const Case& inquiry, const roster::Known& known, Time now) {
  const TrackState& held = holdings_.state_of(known);
  const bool is_said_dead = std::ranges::any_of(inquiry.claims, [&](const Claim& claim) {
    return claim.track.is_gone && holdings_.judge(claim.track) == Holdings::Verdict::kTaken;
  });
  if (is_said_dead) return holdings_.bury(known.entity, now);
  if (inquiry.is_of_roll_call) {
    // If nobody answers, the fault is likelier ours.
    if (inquiry.is_line_proven && !inquiry.is_hindered && !inquiry.asked.empty())
      holdings_.bury(known.entity, now);
    return;
  }
  if (inquiry.is_hindered || known.departed || reputation_.blames_the_line(now) || held.is_weak ||
      (inquiry.reason == Reason::kNear && (held.has_shown_life || !reputation_.is_wary())))
    return;
  if (!held.is_vouched) reputation_.note_wrong(held.witness, kWeightOfSilence, now);
  if (!held.is_vouched && reputation_.is_wary()) {
    holdings_.drop(known.entity, now);
  } else if (!inquiry.asked.empty() && held.version == inquiry.asked.front().track.version) {
    // If it lives after all, word of this reaches it by the mesh.
    holdings_.suspect(known.entity, now);
  }
}

void Inquiries::tick(Time now) {
  const double rate =
      reputation_.is_wary() ? tuning_.wary_inquiries_per_second : tuning_.inquiries_per_second;
  allowance_ = std::min(allowance_ + rate * to_seconds(world_.tick()), rate * kSecondsSavedUp);
  std::vector<Case*> due;
  cases_.erase_if([&](const Case& inquiry) {
    const roster::Known* known = holdings_.find(inquiry.entity);
    if (known == nullptr || is_settled(inquiry, *known, now)) return true;
    const bool is_over =
        inquiry.asked.empty() ? now - inquiry.next_try > kLongestUnasked : now >= inquiry.deadline;
    // Of one that has no address, nothing more can be found out.
    if (is_over && (!inquiry.asked.empty() || !known->path)) note_silence(inquiry, *known, now);
    return is_over;
  });
  for (Case& inquiry : cases_) {
    if (now >= inquiry.next_try) due.push_back(&inquiry);
  }
  std::ranges::stable_sort(due, std::greater(), &Case::reason);
  for (Case* inquiry : due) {
    const roster::Known& known = *holdings_.find(inquiry->entity);
    const bool is_free =
        !inquiry->asked.empty() || inquiry->reason == Reason::kDeath || inquiry->is_of_roll_call;
    if (!known.path || (!is_free && allowance_ < 1)) continue;
    if (!is_free) --allowance_;
    ask(*inquiry, known, now);
  }
  waiting_ = static_cast<std::size_t>(
      std::ranges::count_if(cases_, [](const Case& inquiry) { return inquiry.asked.empty(); }));
}

}  // namespace earshot::predictive
