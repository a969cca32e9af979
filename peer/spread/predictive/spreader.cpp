#include "peer/spread/predictive/spreader.h"

#include <algorithm>
#include <utility>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;
using enum net::Priority;
using enum Offer::Kind;

constexpr std::size_t kIWantBytes = 4;

// The overlay has met a newcomer already, and it is in a hurry.
bool takes_tracks(const MeshPeer& peer) {
  return peer.course && (peer.is_working || (peer.is_up() && peer.standing->is_new));
}

void drop_repeats(std::vector<EntityId>& entities) {
  std::ranges::sort(entities);
  entities.erase(std::ranges::unique(entities).begin(), entities.end());
}

}  // namespace

// Headers cost more than the tracks of one tick do, and in a crowd each tick has some.
bool Spreader::may_wait(const Scene& scene) {
  const Duration early = hurry_gap_ > world_.tick() ? world_.tick() : tuning_.least_hurry_gap / 10;
  return scene.now - tended_ + world_.tick() / 2 < tuning_.longest_wait && !scene.is_new &&
         scene.crowd > tuning_.small_crowd &&
         scene.now + early < next_deadline().value_or(Time::max());
}

void Spreader::tick(const Scene& scene, bool must_flush) {
  // One for all peers of a thread, since it is empty between calls.
  thread_local std::vector<Offer> offers;
  const net::Pacer& pacer = transport_.pacer();
  // A relay that is always in a hurry would spend its uplink on headers.
  const double kept = 1 - std::min(to_seconds(world_.tick()) / tuning_.activity_seconds, 1.0);
  changes_per_second_ *= kept;
  // On long ways, hops that wait would add up to more than the bounds.
  const Duration busy_gap = std::max(tuning_.busy_hurry_gap - transport_.links().usual_rtt() / 2,
                                     tuning_.least_hurry_gap);
  hurry_gap_ = from_seconds(
      std::lerp(to_seconds(tuning_.least_hurry_gap), to_seconds(busy_gap),
                std::min(changes_per_second_ / tuning_.costly_tracks_per_second, 1.0)));
  if (!must_flush && pacer.is_resting()) return;
  for (MeshPeer& peer : mesh_.peers()) {
    if (takes_tracks(peer) && peer.scanned == kLongAgo)
      Planner(world_, peer, scene, holdings_).prime();
  }
  if (!must_flush && pacer.rest() < world_.tick() * 3 / 2 && may_wait(scene)) {
    for (MeshPeer& peer : mesh_.peers()) {
      if (peer.is_up() && !peer.is_owed_answer) continue;
      offer_header(peer, offers);
      offer_own(peer, offers);
    }
    return send_all(offers, scene);
  }
  for (MeshPeer& peer : mesh_.peers()) offer_all(peer, scene, offers);
  flush(offers, scene);
  tended_ = scene.now;
}

std::optional<Time> Spreader::next_deadline() const {
  if (has_own_change_) return flushed_;
  if (!holdings_.has_urgent_change()) return std::nullopt;
  // A busy relay leaves it to the closest tick, whose hand-overs then share the datagrams.
  return flushed_ + hurry_gap_ + (hurry_gap_ > world_.tick() ? world_.tick() / 2 : Duration{});
}

void Spreader::hurry(const Scene& scene) {
  thread_local std::vector<Offer> offers;
  for (MeshPeer& peer : mesh_.peers()) {
    peer.is_owed_own = peer.is_owed_own || has_own_change_;
    if (!peer.is_up()) continue;
    offer_own(peer, offers);
    if (!takes_tracks(peer)) continue;
    Planner planner(world_, peer, scene, holdings_);
    if (peer.scanned != kLongAgo) {
      planner.offer_changes(offers);
    } else {
      planner.announce_changes();  // Only a tick can guess what it holds.
    }
  }
  flush(offers, scene);
}

void Spreader::send_all(std::vector<Offer>& offers, const Scene& scene) {
  ration(offers, transport_);
  for (auto first = offers.begin(); first != offers.end();) {
    const auto last = std::ranges::find_if(
        first, offers.end(), [&](const Offer& offer) { return offer.peer != first->peer; });
    send(*first->peer, scene, {first, last});
    first = last;
  }
  offers.clear();
}

void Spreader::flush(std::vector<Offer>& offers, const Scene& scene) {
  send_all(offers, scene);
  has_own_change_ = false;
  flushed_ = scene.now;
  changes_per_second_ +=
      static_cast<double>(holdings_.clear_changes(scene.now)) / tuning_.activity_seconds;
}

void Spreader::offer_own(MeshPeer& peer, std::vector<Offer>& out) const {
  if (!peer.is_owed_own && !(peer.is_owed_card && peer.is_up())) return;
  out.push_back({.peer = &peer,
                 .kind = kOwn,
                 .priority = peer.is_up() ? kNear : kRepair,
                 .bytes = publisher_.size_of(peer.is_owed_card)});
}

void Spreader::offer_header(MeshPeer& peer, std::vector<Offer>& out) const {
  if (!mesh_.is_due(peer)) return;
  // A greeting has our card.
  out.push_back({.peer = &peer,
                 .priority = mesh_.priority_of(peer),
                 .bytes = peer.is_up() ? 0 : publisher_.size_of(true)});
}

void Spreader::offer_all(MeshPeer& peer, const Scene& scene, std::vector<Offer>& out) {
  const std::size_t before = out.size();
  offer_requests(peer, scene, out);
  offer_header(peer, out);
  peer.is_owed_own = peer.is_owed_own || has_own_change_;
  offer_own(peer, out);
  const Duration unscanned = scene.now - peer.scanned + world_.tick() / 2;
  if (!takes_tracks(peer) || (out.size() == before && unscanned <= tuning_.longest_scan_gap &&
                              holdings_.changes().size() == 0 && !peer.has_backlog)) {
    return;
  }
  Planner planner(world_, peer, scene, holdings_);
  planner.offer_changes(out);
  planner.offer_backlog(out);
  if (unscanned >
      (out.size() > before ? tuning_.longest_scan_gap * 2 / 3 : tuning_.longest_scan_gap))
    planner.offer_hand_overs(out);
}

void Spreader::offer_requests(MeshPeer& peer, const Scene& scene, std::vector<Offer>& out) {
  const auto offer = [&](Offer::Kind kind, EntityId entity, const roster::Known* known,
                         std::size_t bytes) {
    const double away = known != nullptr && peer.course
                            ? distance(known->motion.predict(scene.now), peer.course->at)
                            : 0;
    const double farness = away / scene.reach;
    out.push_back({&peer, kind, farness <= tuning_.first_served_within ? kNear : kRepair, farness,
                   entity, known, false, 0, bytes});
  };
  drop_repeats(peer.ihaves_to_send);
  for (const EntityId entity : std::exchange(peer.ihaves_to_send, {})) {
    const roster::Known* known = holdings_.find(entity);
    if (known != nullptr && !known->departed) {
      offer(kIHave, entity, known, kIHaveBytes);
    } else {
      peer.to_send.push_back(entity);
    }
  }
  drop_repeats(peer.to_send);
  for (const EntityId entity : std::exchange(peer.to_send, {})) {
    const roster::Known* known = holdings_.find(entity);
    if (entity == publisher_.track().origin) {
      peer.is_owed_card = peer.is_owed_answer = true;
    } else if (known != nullptr || holdings_.has_trace(entity)) {
      offer(kRequested, entity, known,
            known != nullptr ? holdings_.size_of(*known, true) : kTrackBytes);
    }
  }
  const std::size_t first_wanted = out.size();
  std::erase_if(peer.iwants_to_send, [&](const auto& ask) {
    if (scene.now < ask.second) return false;
    const EntityId entity = ask.first.origin;
    const roster::Known* known = holdings_.find(entity);
    const bool lacks_card =
        known != nullptr && !known->departed && holdings_.state_of(*known).lacks_details;
    if ((lacks_card || holdings_.judge(ask.first) == Holdings::Verdict::kTaken) &&
        std::ranges::count(std::span(out).subspan(first_wanted), entity, &Offer::entity) == 0)
      offer(kIWant, entity, known, kIWantBytes);
    return true;
  });
}

void Spreader::send(MeshPeer& peer, const Scene& scene, std::span<const Offer> offers) {
  // One for all peers of a thread, since it is empty between calls.
  thread_local Block block;
  block.clear();
  bool has_any = false;
  bool has_own = !peer.is_up();
  for (const Offer& offer : offers) {
    if (!offer.is_admitted) {
      put_off(offer, scene.now);
      continue;
    }
    has_any = true;
    has_own = has_own || offer.kind == kOwn;
    add(offer, block);
  }
  if (!has_any) return;
  if (has_own) {
    peer.is_owed_own = false;
    publisher_.describe(std::exchange(peer.is_owed_card, false) || !peer.is_up(),
                        block.tracks.emplace_back());
  }
  if (scene.sightings != nullptr && takes_tracks(peer) &&
      scene.now - peer.last_anti_entropy >= tuning_.least_anti_entropy_gap)
    Planner(world_, peer, scene, holdings_)
        .anti_entropy(publisher_.track(), transport_, block.ihaves);
  mesh_.send(peer, block);
}

void Spreader::add(const Offer& offer, Block& block) {
  switch (offer.kind) {
    case kChange:
    case kHandOver:
      holdings_.describe(*offer.known, offer.is_first, block.tracks.emplace_back());
      block.tracks.back().hops = offer.hops;
      block.tracks.back().is_abbreviated = offer.is_abbreviated;
      if (offer.omits_details) block.tracks.back().extra.clear();
      holdings_.state_of(*offer.known).owed_since =
          holdings_.state_of(*offer.known).owed_to == 0
              ? kLongAgo
              : holdings_.state_of(*offer.known).owed_since;
      break;
    case kRequested:
      if (!holdings_.describe(offer.entity, block.tracks.emplace_back())) block.tracks.pop_back();
      break;
    case kIHave:
      block.ihaves.push_back({offer.entity, holdings_.state_of(*offer.known).version});
      break;
    case kIWant:
      block.iwants.push_back(offer.entity);
      break;
    case kHeader:
    case kOwn:
      break;
  }
}

void Spreader::put_off(const Offer& offer, Time now) {
  MeshPeer& peer = *offer.peer;
  if (offer.is_first) holdings_.state_of(*offer.known).held_by &= ~peer.bit;
  const bool is_tombstone = offer.kind == kChange && offer.known->departed;
  if (offer.kind == kRequested || is_tombstone) {
    enqueue(peer.to_send, offer.entity);
  } else if (offer.kind == kIHave && !offer.is_first) {
    enqueue(peer.ihaves_to_send, offer.entity);
  } else if (offer.kind == kChange && !offer.is_first && offer.priority != kSpare) {
    TrackState& held = holdings_.state_of(*offer.known);
    if (held.owed_since == kLongAgo) held.owed_since = now;
    held.owed_to |= peer.bit;
    peer.has_backlog = true;
  }
}

// A parcel travels in one copy: each peer gets it from its mesh peer that is closest to the origin.
void Spreader::find_ways(const Scene& scene, const wire::Parcel& parcel, Point centre, bool is_own,
                         std::vector<spread::Way>& out) {
  const Vec2 origin = overlay::to_vector(centre);
  const double doubt = tuning_.message_doubt * scene.reach;
  for (const MeshPeer& peer : mesh_.peers()) {
    if (!peer.is_up() || !peer.course) continue;
    const double away = distance(peer.course->at, origin);
    if (away > parcel.reach() || away + 2 * doubt < parcel.covered()) continue;
    const ForwardingOrder::Place place =
        ForwardingOrder(peer, scene, holdings_).place_for(origin, doubt);
    if (is_own || parcel.spread() == wire::Parcel::FLOOD || place.rank == 0 || place.is_dead_end)
      out.push_back({peer.endpoint()});
  }
  const roster::Known* onward = holdings_.find_avatar(net::Tag{parcel.onward()});
  if (onward != nullptr && onward->path && std::ranges::none_of(out, [&](const spread::Way& way) {
        return way.to.tag == owner_of(onward->entity);
      }))
    out.push_back({onward->owner()});
}

}  // namespace earshot::predictive
