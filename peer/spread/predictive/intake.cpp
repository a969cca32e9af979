// What the predictive mode does with the datagrams that come.
#include <algorithm>

#include "peer/spread/predictive/abbreviation.h"
#include "peer/spread/predictive/predictive_mode.h"

namespace earshot::predictive {

bool PredictiveMode::handle(const net::Inbound& in, overlay::Beacon beacon) {
  thread_local Block block;
  mesh_.hear(in);
  if (MeshPeer* peer = mesh_.peers().find(in.sender.tag))
    peer->beacon = {overlay::to_vector(beacon.position), in.sent};
  for (const std::string& bytes : in.packet.records()) {
    if (!codec_.decode(bytes, beacon.position, in.sent, block)) return false;
    take(block, in);
  }
  if (in.packet.goodbye()) {
    mesh_.remove(in.sender.tag);
    holdings_.note_goodbye(avatar_of(in.sender.tag), in.arrived);
  }
  read_parcels(in.arrived);
  if (!in.packet.has_inquiry()) return true;
  const bool is_sound = witness_.handle(in);
  was_buried_ = witness_.take_burial() || was_buried_;
  return is_sound;
}

void PredictiveMode::read_parcels(Time now) {
  for (const net::Tag tag : parcels_.take_goodbyes()) {
    mesh_.remove(tag);
    holdings_.note_goodbye(avatar_of(tag), now);
  }
  for (const net::Tag tag : parcels_.take_forgers())
    cross_check_.reputation().note_wrong(tag, 1, now);
}

// One that we distrust is still heard while it is nearly all that we have.
bool PredictiveMode::listens_to(const MeshPeer* peer, const net::Inbound& in) {
  const Reputation& reputation = cross_check_.reputation();
  if (!reputation.is_distrusted(in.sender.tag, in.arrived)) return true;
  const auto others = std::ranges::count_if(mesh_.peers(), [&](const MeshPeer& other) {
    return other.is_working && !reputation.is_distrusted(other.tag, in.arrived);
  });
  return peer != nullptr && others < 2;
}

bool PredictiveMode::handle_first_hand(const net::Inbound& in) {
  Track track;
  if (!codec_.decode_own(in.packet.first_hand(), avatar_of(in.sender.tag), in.sent, track) ||
      track.is_gone)
    return false;
  mesh_.hear(in);
  admit(track, in, mesh_.peers().find(in.sender.tag));
  return true;
}

Holdings::Verdict PredictiveMode::admit(const Track& track, const net::Inbound& in,
                                        const MeshPeer* peer) {
  const Holdings::Verdict verdict = cross_check_.admit(track, in, peer != nullptr ? peer->bit : 0);
  ++counters_.received;
  if (verdict == Holdings::Verdict::kTaken) {
    counters_.hops += std::max<int>(track.hops, 1);
  } else {
    ++counters_.duplicates;
  }
  return verdict;
}

void PredictiveMode::take(Block& block, const net::Inbound& in) {
  if (const MeshPeer* closing = block.closes ? mesh_.peers().find(in.sender.tag) : nullptr;
      closing != nullptr && !closing->is_up()) {
    if (const roster::Known* known = holdings_.find_avatar(in.sender.tag))
      holdings_.state_of(*known).shunned_until = in.arrived + tuning_->shunned_for;
  }
  MeshPeer* peer = mesh_.handle(block, in);
  const bool listens = listens_to(peer, in);
  for (Track& track : block.tracks) {
    const bool was_abbreviated = track.is_abbreviated;
    if (was_abbreviated && !expand(roster(), tuning_->far_jump * scene_.reach, track)) {
      if (const Vec2 offset = track.motion.predict(in.arrived) - scene_.own.at;
          length(offset) <= scene_.reach * demand_.horizon().towards(offset))
        block.ihaves.push_back({track.origin});
      continue;
    }
    if (was_abbreviated) holdings_.restore_details(track);
    const bool is_hearsay = track.origin != avatar_of(in.sender.tag);
    if (is_hearsay && !listens) continue;
    if (track.origin == avatar_of(transport_.self())) {
      if (publisher_.note_rumour(track.version, track.is_gone)) was_buried_ = true;
      continue;
    }
    const Holdings::Verdict verdict = admit(track, in, peer);
    if (is_hearsay && verdict == Holdings::Verdict::kTaken && track.hops > 2 && !track.is_direct &&
        !track.is_gone)
      mesh_.note_change_at(track.motion.predict(in.arrived), in.arrived);
    if (is_hearsay && peer != nullptr && verdict != Holdings::Verdict::kStale)
      mesh_.note_relayed(*peer, in.arrived);
    // A change that a newer track has overtaken needs no answer, since that is on its way too.
    if (verdict == Holdings::Verdict::kStale && peer != nullptr &&
        (track.hops == 0 || track.origin == avatar_of(peer->tag))) {
      take({track.origin, track.version}, *peer, in.arrived);
    }
  }
  if (peer == nullptr || !listens) return;
  for (const IHave& ihave : block.ihaves) take(ihave, *peer, in.arrived);
  for (const EntityId entity : block.iwants) {
    enqueue(peer->to_send, entity);
    if (entity != net::ending_of(entity)) continue;
    roster().all().for_each_ending_as(
        entity, [&](const roster::Known& known) { enqueue(peer->to_send, known.entity); });
  }
}

void PredictiveMode::take(const IHave& ihave, MeshPeer& peer, Time arrived) {
  if (ihave.origin == avatar_of(transport_.self())) return;
  const Holdings::Verdict verdict = holdings_.judge(ihave);
  const roster::Known* known = holdings_.find(ihave.origin);
  holdings_.note_holder(ihave.origin, peer, arrived);
  if (verdict == Holdings::Verdict::kTaken && peer.iwants_to_send.size() < kMaxQueuedPerLink) {
    // It may be a tick behind the IHAVE.
    peer.iwants_to_send.emplace_back(ihave, arrived + world_.tick() * (known != nullptr ? 2 : 1));
  } else if (verdict == Holdings::Verdict::kStale) {
    const bool is_spreading =
        known != nullptr && !known->departed &&
        (holdings_.state_of(*known).is_near ||
         arrived - known->arrived < world_.tick() * 3 + transport_.links().usual_rtt());
    if (!is_spreading) enqueue(peer.to_send, ihave.origin);
  }
}

}  // namespace earshot::predictive
