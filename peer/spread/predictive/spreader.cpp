#include "peer/spread/predictive/spreader.h"

#include <algorithm>
#include <utility>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;
using enum net::Priority;
using enum Offer::Kind;

// Hand-overs wait this long for a datagram that goes anyway.
constexpr Duration kLongestScanGap = 300ms;
constexpr Duration kLongestWait = 300ms;  // For news that is not urgent.
constexpr Duration kLeastAuditGap = 500ms;
constexpr std::size_t kWantedBytes = 4;

// The overlay has met a newcomer already, and it is in a hurry.
bool takes_tracks(const Mate& mate) {
  return mate.course && (mate.is_working || (mate.is_up() && mate.standing->is_new));
}

void drop_repeats(std::vector<net::Tag>& tags) {
  std::ranges::sort(tags);
  tags.erase(std::ranges::unique(tags).begin(), tags.end());
}

}  // namespace

// Headers cost more than the tracks of one tick do, and in a crowd each tick has some.
bool Spreader::may_wait(const Scene& scene) {
  const Track& own = publisher_.track();
  return scene.now - flushed_ + world_.tick() / 2 < kLongestWait && !scene.is_new &&
         static_cast<double>(scene.sightings->size()) >= kLeastCrowd &&
         !is_urgent(flushed_velocity_, own.motion.velocity, to_seconds(world_.tick()), own.aoi) &&
         std::ranges::none_of(holdings_.news(), &News::is_urgent) &&
         std::ranges::none_of(
             mesh_.mates(), [](const Mate& mate) { return !mate.is_up() || mate.is_owed_answer; });
}

void Spreader::tick(const Scene& scene, bool has_own_news, bool must_flush) {
  // One for all peers of a thread, since it is empty between calls.
  thread_local std::vector<Offer> offers;
  has_own_news_ = has_own_news_ || has_own_news;
  const net::Pacer& pacer = transport_.pacer();
  if (!must_flush &&
      (pacer.is_resting() || (pacer.rest() < world_.tick() * 3 / 2 && may_wait(scene))))
    return;
  offers.clear();
  for (Mate& mate : mesh_.mates()) offer_all(mate, scene, offers);
  ration(offers, transport_);
  for (auto first = offers.begin(); first != offers.end();) {
    const auto last = std::ranges::find_if(
        first, offers.end(), [&](const Offer& offer) { return offer.mate != first->mate; });
    send(*first->mate, scene, {first, last});
    first = last;
  }
  has_own_news_ = false;
  flushed_ = scene.now;
  flushed_velocity_ = publisher_.track().motion.velocity;
  if (holdings_.news().size() > 0) holdings_.news().erase_if([](const News&) { return true; });
}

void Spreader::offer_header(Mate& mate, std::vector<Offer>& out) const {
  if (!mesh_.is_due(mate)) return;
  // A greeting has our card.
  out.push_back({.mate = &mate,
                 .priority = mesh_.priority_of(mate),
                 .bytes = mate.is_up() ? 0 : publisher_.size_of(true)});
}

void Spreader::offer_all(Mate& mate, const Scene& scene, std::vector<Offer>& out) {
  const std::size_t before = out.size();
  offer_requests(mate, scene, out);
  offer_header(mate, out);
  mate.is_owed_own = mate.is_owed_own || has_own_news_;
  if (mate.is_owed_own || (mate.is_owed_card && mate.is_up())) {
    out.push_back({.mate = &mate,
                   .kind = kOwn,
                   .priority = mate.is_up() ? kNear : kRepair,
                   .bytes = publisher_.size_of(mate.is_owed_card)});
  }
  const Duration unscanned = scene.now - mate.scanned + world_.tick() / 2;
  if (!takes_tracks(mate) || (out.size() == before && unscanned <= kLongestScanGap &&
                              holdings_.news().size() == 0 && !mate.has_backlog)) {
    return;
  }
  Planner planner(mate, scene, holdings_, radii_);
  if (mate.scanned == kLongAgo) planner.prime();
  planner.offer_news(out);
  planner.offer_backlog(out);
  if (unscanned > (out.size() > before ? kLongestScanGap * 2 / 3 : kLongestScanGap))
    planner.offer_hand_overs(out);
}

void Spreader::offer_requests(Mate& mate, const Scene& scene, std::vector<Offer>& out) {
  const auto offer = [&](Offer::Kind kind, net::Tag tag, cast::Known* known, std::size_t bytes) {
    const double away = known != nullptr && mate.course
                            ? distance(known->motion.predict(scene.now), mate.course->at)
                            : 0;
    const double farness = away / scene.reach;
    out.push_back(
        {&mate, kind, is_near(farness) ? kNear : kRepair, farness, tag, known, false, 0, bytes});
  };
  drop_repeats(mate.to_mention);
  for (const net::Tag tag : std::exchange(mate.to_mention, {})) {
    cast::Known* known = holdings_.find(tag);
    if (known != nullptr && !known->departed) {
      offer(kMention, tag, known, kMentionBytes);
    } else {
      mate.to_send.push_back(tag);
    }
  }
  drop_repeats(mate.to_send);
  for (const net::Tag tag : std::exchange(mate.to_send, {})) {
    cast::Known* known = holdings_.find(tag);
    if (tag == publisher_.track().origin) {
      mate.is_owed_card = mate.is_owed_answer = true;
    } else if (known != nullptr || holdings_.has_trace(tag)) {
      offer(kRequested, tag, known,
            known != nullptr ? Holdings::size_of(*known, true) : kTrackBytes);
    }
  }
  const std::size_t first_wanted = out.size();
  std::erase_if(mate.to_ask_for, [&](const auto& ask) {
    if (scene.now < ask.second) return false;
    const net::Tag tag = ask.first.origin;
    cast::Known* known = holdings_.find(tag);
    const bool lacks_card = known != nullptr && !known->departed && known->following.lacks_details;
    if ((lacks_card || holdings_.judge(ask.first) == Holdings::Verdict::kTaken) &&
        std::ranges::count(std::span(out).subspan(first_wanted), tag, &Offer::tag) == 0)
      offer(kWanted, tag, known, kWantedBytes);
    return true;
  });
}

void Spreader::send(Mate& mate, const Scene& scene, std::span<const Offer> offers) {
  // One for all peers of a thread, since it is empty between calls.
  thread_local Block block;
  block.clear();
  bool has_any = false;
  bool has_own = !mate.is_up();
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
    mate.is_owed_own = false;
    publisher_.describe(std::exchange(mate.is_owed_card, false) || !mate.is_up(),
                        block.tracks.emplace_back());
  }
  if (takes_tracks(mate) && scene.now - mate.audited >= kLeastAuditGap)
    Planner(mate, scene, holdings_, radii_).audit(publisher_.track(), transport_, block.mentions);
  mesh_.send(mate, block);
}

void Spreader::add(const Offer& offer, Block& block) {
  switch (offer.kind) {
    case kNews:
    case kHandOver:
      holdings_.describe(*offer.known, offer.is_first, block.tracks.emplace_back());
      block.tracks.back().hops = offer.hops;
      offer.known->following.owed_since =
          offer.known->following.owed_to == 0 ? kLongAgo : offer.known->following.owed_since;
      break;
    case kRequested:
      if (!holdings_.describe(offer.tag, block.tracks.emplace_back())) block.tracks.pop_back();
      break;
    case kMention:
      block.mentions.push_back({offer.tag, offer.known->following.version});
      break;
    case kWanted:
      block.wanted.push_back(offer.tag);
      break;
    case kHeader:
    case kOwn:
      break;
  }
}

void Spreader::put_off(const Offer& offer, Time now) {
  Mate& mate = *offer.mate;
  if (offer.is_first) offer.known->following.held_by &= ~mate.bit;
  const bool is_tombstone = offer.kind == kNews && offer.known->departed;
  if (offer.kind == kRequested || is_tombstone) {
    enqueue(mate.to_send, offer.tag);
  } else if (offer.kind == kMention && !offer.is_first) {
    enqueue(mate.to_mention, offer.tag);
  } else if (offer.kind == kNews && !offer.is_first && offer.priority != kSpare) {
    cast::Following& following = offer.known->following;
    if (following.owed_since == kLongAgo) following.owed_since = now;
    following.owed_to |= mate.bit;
    mate.has_backlog = true;
  }
}

void Spreader::find_ways(const Scene& scene, Point centre, double reach, bool takes_all,
                         std::vector<cast::Way>& out) {
  const Vec2 origin = overlay::to_vector(centre);
  for (const Mate& mate : mesh_.mates()) {
    if (!mate.is_up() || !mate.course || squared(mate.course->at - origin) > reach * reach)
      continue;
    const Rivals::Place place = Rivals(mate, scene, holdings_).place_for(origin);
    const bool is_first = takes_all || place.rank == 0 || place.is_dead_end;
    if (is_first || place.rank < kCopies || is_flooded(scene, origin, reach))
      out.push_back({mate.endpoint(), !is_first});
  }
}

}  // namespace earshot::predictive
