#include "peer/spread/predictive/tracking.h"

#include <algorithm>
#include <utility>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeastLead = 200ms;
constexpr Duration kChoicePeriod = 300ms;
constexpr Duration kShunned = 5s;
constexpr Duration kAskedOfTheClosest = 3s;
// So that the layers above can tell an avatar that has gone from one that is out of range.
constexpr Duration kTombstoneHeld = 2s;
// While a dead mate was counted on, tracks went missing. For this long we ask for all, as if new.
constexpr Duration kCatchingUp = 1s;
constexpr Duration kCallPeriod = 6s;
// Where most have died, each death that is found must lead to more.
constexpr int kCallsPerDeath = 3;
constexpr int kMostCallsOwed = 32;

}  // namespace

Tracking::Tracking(const overlay::World& world, net::Transport& transport,
                   overlay::Overlay& overlay, cast::Caster& caster, const cast::Avatar& avatar,
                   Random random)
    : world_(world),
      transport_(transport),
      overlay_(overlay),
      caster_(caster),
      codec_(world, caster.codec().reach_for(world.max_aoi())),
      holdings_(world, codec_, transport, caster.roster()),
      publisher_(world, codec_, avatar, transport.self()),
      mesh_(world, codec_, transport),
      choice_(world, mesh_, random),
      spreader_(world, transport, caster.codec(), holdings_, mesh_, publisher_) {
  caster.parcels().set_ways(
      [this](Point centre, double reach, bool takes_all, std::vector<cast::Way>& out) {
        spreader_.find_ways(scene_, centre, reach, takes_all, out);
      });
  overlay.set_company([this](const net::Address& address) {
    return std::ranges::any_of(holdings_.all(), [&](const cast::Known& known) {
      return known.address == address && !known.departed;
    });
  });
}

bool Tracking::handle(const net::Inbound& in, overlay::Beacon beacon) {
  thread_local Block block;
  mesh_.hear(in);
  for (const std::string& bytes : in.packet.records()) {
    if (!codec_.decode(bytes, beacon.position, in.sent, block)) return false;
    take(block, in);
  }
  if (in.packet.goodbye()) {
    mesh_.remove(in.sender.tag);
    holdings_.bury(in.sender.tag, in.arrived);
  }
  caster_.parcels().handle(in);
  return true;
}

void Tracking::take(const Block& block, const net::Inbound& in) {
  if (const Mate* closing = block.closes ? mesh_.mates().find(in.sender.tag) : nullptr;
      closing != nullptr && !closing->is_up()) {
    if (cast::Known* known = holdings_.find(in.sender.tag))
      known->following.shunned_until = in.arrived + kShunned;
  }
  Mate* mate = mesh_.handle(block, in);
  for (const Track& track : block.tracks) {
    if (track.origin == transport_.self()) {
      if (publisher_.note_rumour(track.version, track.is_gone)) was_buried_ = true;
      continue;
    }
    const Holdings::Verdict verdict = holdings_.admit(track, in, mate != nullptr ? mate->bit : 0);
    ++counters_.received;
    if (verdict == Holdings::Verdict::kTaken) {
      counters_.hops += std::max<int>(track.hops, 1);
    } else {
      ++counters_.duplicates;
    }
    // News that a newer track has overtaken needs no answer, since that is on its way too.
    if (verdict == Holdings::Verdict::kStale && mate != nullptr &&
        (track.hops == 0 || track.origin == mate->tag)) {
      take({track.origin, track.version}, *mate, in.arrived);
    }
  }
  if (mate == nullptr) return;
  for (const Mention& mention : block.mentions) take(mention, *mate, in.arrived);
  for (const net::Tag tag : block.wanted) enqueue(mate->to_send, tag);
}

void Tracking::take(const Mention& mention, Mate& mate, Time arrived) {
  if (mention.origin == transport_.self()) return;
  const Holdings::Verdict verdict = holdings_.judge(mention);
  cast::Known* known = holdings_.find(mention.origin);
  if (known != nullptr) {
    known->following.held_by |= mate.bit;
    known->following.vouched = arrived;
  }
  if (verdict == Holdings::Verdict::kTaken && mate.to_ask_for.size() < kMaxQueuedPerLink) {
    // It may be a tick behind the mention.
    mate.to_ask_for.emplace_back(mention, arrived + world_.tick() * (known != nullptr ? 2 : 1));
  } else if (verdict == Holdings::Verdict::kStale) {
    const bool is_spreading =
        known != nullptr && !known->departed &&
        (known->following.is_near ||
         arrived - known->arrived < world_.tick() * 3 + transport_.usual_rtt());
    if (!is_spreading) enqueue(mate.to_send, mention.origin);
  }
}

void Tracking::prefetch() {
  earshot::prefetch(this, sizeof(*this));
  mesh_.mates().prefetch();
  holdings_.all().prefetch(kCacheLineBytes);
  holdings_.news().prefetch();
  for (const Mate& mate : mesh_.mates()) {
    earshot::prefetch(mate.sent.data(), mate.sent.size() * sizeof(Mate::Sent));
    if (mate.is_up()) earshot::prefetch(mate.standing->mates.data(), 1);
  }
}

void Tracking::begin_tick(Time now, const Own& own) {
  // One for all peers of a thread, since it is valid only during a tick.
  thread_local std::vector<Sighting> sightings;
  own_ = own;
  scene_.now = now;
  scene_.sightings = &sightings;
  scene_.own = {overlay::to_vector(own.beacon.position),
                own.jumped ? Vec2{} : publisher_.track().motion.velocity};
  scene_.lead = to_seconds(std::max(kLeastLead, world_.tick() * 2) + transport_.usual_rtt() / 2 +
                           transport_.pacer().rest());
  scene_.backoff = transport_.backoff();
  scene_.is_weak = publisher_.track().is_weak;
  bury_silent_mates();
  survey();
  inform_overlay();
  audience_.aoi = own.aoi;
  audience_.reach = static_cast<std::int32_t>(scene_.reach);
}

void Tracking::bury_silent_mates() {
  for (const net::Tag tag : mesh_.begin_tick(scene_.now, own_.beacon.position)) {
    const cast::Known* known = holdings_.find(tag);
    if (known == nullptr) continue;
    bereaved_ = scene_.now;
    if (mesh_.hears_anyone()) {
      if (!known->departed) calls_owed_ = std::min(calls_owed_ + kCallsPerDeath, kMostCallsOwed);
      holdings_.bury(tag, scene_.now);
    } else {
      holdings_.all().erase(tag);
    }
    overlay_.contacts().note_death(tag);
  }
  if (mesh_.is_cut_off()) holdings_.all().erase_if([](const cast::Known&) { return true; });
}

// Finds where everybody is, who has gone out of range, and whose AOI we stand in.
void Tracking::survey() {
  const cast::RecordCodec& radii = caster_.codec();
  const std::int32_t kept_range = std::max(scene_.range, own_.aoi);
  const double kept_reach = radii.reach_for(kept_range);
  scene_.range = own_.aoi;
  scene_.sightings->clear();
  to_drop_.clear();
  for (cast::Known& known : holdings_.all()) {
    if (known.departed) {
      overlay_.contacts().note_death(known.tag);
      if (scene_.now - known.arrived > kTombstoneHeld) to_drop_.push_back(known.tag);
      continue;
    }
    const Course course = course_of(known.motion, scene_.now);
    const double close = closeness(course, scene_.own, scene_.lead);
    const double reach = known.aoi > kept_range ? radii.reach_for(known.aoi) : kept_reach;
    if (close > reach * reach * kKeptWithin * kKeptWithin &&
        mesh_.mates().find(known.tag) == nullptr) {
      to_drop_.push_back(known.tag);
      continue;
    }
    if (known.aoi > scene_.range) {
      const double theirs = radii.reach_for(known.aoi);
      if (close <= theirs * theirs) scene_.range = known.aoi;
    }
    scene_.sightings->push_back({course, &known});
    if (known.following.lacks_details) ask_for_details(known);
  }
  scene_.reach = radii.reach_for(scene_.range);
  for (Mate& mate : mesh_.mates()) {
    const cast::Known* known = holdings_.find(mate.tag);
    mate.course.reset();
    if (known == nullptr) {
      if (mate.is_up() && mate.to_ask_for.empty())
        mate.to_ask_for.emplace_back(Mention{mate.tag},
                                     scene_.now + transport_.usual_rtt() + world_.tick());
      continue;
    }
    mate.course = course_of(known->motion, scene_.now);
    mate.is_weak = known->following.is_weak;
  }
}

// First of the mate that told of the avatar, and then of the one closest to it. At last of any too,
// since two who both lack them may each be the other's closest.
void Tracking::ask_for_details(cast::Known& known) {
  if (scene_.now < known.asked + world_.tick() / 2) return;
  Mate* best = scene_.now - known.since < 1s ? mesh_.mates().find(known.giver.tag) : nullptr;
  if (scene_.now - known.since > kAskedOfTheClosest && mesh_.mates().size() > 0) {
    const std::uint64_t drawn =
        mix_bits(static_cast<std::uint64_t>(scene_.now.time_since_epoch().count()));
    Mate& any = mesh_.mates().begin()[static_cast<std::ptrdiff_t>(drawn % mesh_.mates().size())];
    if (any.is_up() && drawn >> 63U == 0) best = &any;
  }
  if (best == nullptr) {
    const Vec2 there = known.motion.predict(scene_.now);
    for (Mate& mate : mesh_.mates()) {
      if (mate.is_up() && mate.course &&
          (best == nullptr || squared(mate.course->at - there) < squared(best->course->at - there)))
        best = &mate;
    }
  }
  if (best == nullptr || best->to_ask_for.size() >= kMaxQueuedPerLink) return;
  best->to_ask_for.emplace_back(Mention{known.tag, known.following.version}, scene_.now);
  known.asked = scene_.now + transport_.usual_rtt() + world_.tick() * 2;
}

// An avatar can become a neighbour only by coming closer to a corner of our cell than we are.
void Tracking::inform_overlay() {
  overlay::Contacts& contacts = overlay_.contacts();
  overlay_.upkeep().set_horizon(scene_.reach * scene_.longest_link() / 2);
  const double slack = world_.max_step();
  double farthest = 0;
  for (const Vec2 corner : contacts.corners()) farthest = std::max(farthest, squared(corner));
  const double limit = 2 * std::sqrt(farthest) + slack;
  for (const auto& [course, known] : *scene_.sightings) {
    const Vec2 offset = course.at - scene_.own.at;
    if (squared(offset) > limit * limit || !known->address) continue;
    const double margin = 2 * slack * length(offset);
    const auto cuts = [&](Vec2 corner) {
      return squared(offset) - 2 * dot(offset, corner) <= margin;
    };
    if (std::ranges::any_of(contacts.corners(), cuts))
      contacts.nominate({known->tag, *known->address}, scene_.now);
  }
  // Mates make long hops for the router, and hear our goodbye.
  for (const Mate& mate : mesh_.mates()) {
    if (mate.is_up() && mate.course && !holdings_.find(mate.tag)->departed)
      contacts.nominate(mate.endpoint(), scene_.now);
  }
  for (overlay::Contact& contact : contacts.all()) {
    const cast::Known* known = holdings_.find(contact.tag);
    if (known == nullptr || known->departed) continue;
    contact.tracked = scene_.now;
    contact.expected = known->motion.shown(world_, scene_.now);
  }
}

void Tracking::tend_links() {
  for (Mate& mate : mesh_.mates()) {
    if (mate.our_need == Need::kVital) mate.our_need = Need::kUseful;
  }
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    if (contact == nullptr || !overlay_.upkeep().tends(*contact)) continue;
    const cast::Known* known = holdings_.find(contact->tag);
    if (known != nullptr && scene_.now < known->following.shunned_until &&
        mesh_.mates().size() >= 3 && !scene_.is_new)
      continue;
    if (Mate* mate = mesh_.open(contact->endpoint(), scene_.now)) mate->our_need = Need::kVital;
  }
  if (scene_.now - chosen_ + world_.tick() / 2 < kChoicePeriod) return;
  chosen_ = scene_.now;
  choice_.choose(scene_);
  choice_.call_the_unvouched(scene_);
  if (calls_owed_ > 0 || scene_.now - std::max(mesh_.last_opened(), called_) > kCallPeriod) {
    called_ = scene_.now;
    const int calls = std::clamp(calls_owed_, 1, kCallsPerDeath);
    for (int call = 0; call < calls; ++call) choice_.call_anyone(scene_);
    calls_owed_ = std::max(calls_owed_ - calls, 0);
  }
}

void Tracking::end_tick() {
  scene_.is_new = overlay_.settling();
  const bool has_own_news =
      publisher_.tick(scene_.now, own_, scene_.sightings->size(), transport_.backoff());
  tend_links();
  mesh_.settle(scene_.range, scene_.is_new || scene_.now - bereaved_ < kCatchingUp);
  spreader_.tick(scene_, has_own_news);
  for (const net::Tag tag : to_drop_) holdings_.drop(tag, scene_.now);
  holdings_.sweep(scene_.now);
}

}  // namespace earshot::predictive
