#include "peer/spread/published/caster.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "peer/spread/published/shortcuts.h"

namespace earshot::published {
namespace {

using namespace std::chrono_literals;

// A record that waited longer, as in the socket of a stopped process, is no news to anyone.
constexpr Duration kLongestWait = 500ms;
constexpr std::uint8_t kMaxHops = 200;
// Relays carry every third record of an avatar at rest, once all have had time to see it stop.
constexpr std::uint64_t kTicksToComeToRest = 6;
constexpr std::uint64_t kRestingGap = 3;

// At full back-off, one record goes in 2 to the power of these ticks, but well within the timeout.
constexpr double kNearSparing = 1.5;
constexpr double kFarSparing = 3;
constexpr double kLongestSparing = 0.35;

// In reaches. Records for those so close are the last to go from a full uplink.
constexpr double kNearWithin = 0.5;
constexpr int kSpansPerReminder = 4;
constexpr std::size_t kUsualRowBytes = 10;  // Estimates, to plan with.
constexpr std::size_t kUsualCardBytes = 10;

net::Priority priority_at(double farness) {
  return farness <= kNearWithin ? net::Priority::kNear : net::Priority::kFar;
}

}  // namespace

Caster::Caster(const spread::Context& context, Route& route, RecordBook& book)
    : world_(context.world),
      transport_(context.transport),
      overlay_(context.overlay),
      avatar_(context.avatar),
      route_(route),
      codec_(world_),
      book_(book),
      profiles_(transport_, book, avatar_, world_.tick()),
      parcels_(context.parcels),
      demand_(world_, transport_, overlay_, book, route) {}

bool Caster::handle(const net::Inbound& in, overlay::Beacon beacon) {
  if (in.packet.has_own_record()) {
    auto own = codec_.decode_own(in.sender.tag, beacon, in.sent, in.packet.own_record());
    if (!own) return false;
    admit(*own, in);
  }
  for (const std::string& block : in.packet.records()) {
    if (!codec_.decode_block(beacon.position, in.sent, block, decoded_)) return false;
    for (Received& received : decoded_) admit(received, in);
  }
  if (in.packet.goodbye()) book_.note_goodbye(avatar_of(in.sender.tag), in.arrived);
  profiles_.handle(in);
  demand_.handle(in);
  return true;
}

void Caster::admit(Received& received, const net::Inbound& in) {
  if (received.record.origin == avatar_of(transport_.self())) return;
  net::Path hint;
  if (received.address) {
    hint = transport_.paths().hear_of(in, *received.address, owner_of(received.record.origin));
    if (!hint) return;
  }
  if (book_.roster().find(received.record.origin) == nullptr &&
      !transport_.allows(in, net::Quota::kAvatars)) {
    return;
  }
  const bool is_new = book_.admit(received, hint, in.sender, in.arrived);
  if (!received.address) {
    ++counters_.received;
    counters_.duplicates += is_new ? 0 : 1;
    counters_.hops += is_new ? received.record.hops : 0;
  }
  if (is_new && received.record.reach > 0 && received.record.hops < kMaxHops &&
      relayed_.size() < kMaxRelayedPerTick) {
    const Record& record = received.record;
    // Hints are rare as it is.
    const bool is_beat =
        !demand_.is_on() || !route_.relays() ||
        demand_.is_beat(record.beacon.sequence,
                        book_.reception_of(*book_.roster().find(record.origin)).beat_period);
    relayed_.push_back({std::move(received.record), in.sender.tag, in.arrived, is_beat});
  }
}

void Caster::begin_tick(Time now) {
  now_ = now;
  route_.note_backoff(transport_.pacer().backoff());
  for (const spread::Arrival& arrival : parcels_.arrivals()) {
    if (!arrival.parcel.has_departure()) continue;
    const EntityId avatar{arrival.parcel.origin()};
    if (!arrival.parcel.departure().has_beacon()) {
      book_.note_goodbye(avatar, arrival.arrived);
    } else if (const auto beacon = world_.decode_beacon(arrival.parcel.departure().beacon())) {
      book_.note_jump(avatar, *beacon, arrival.arrived);
    }
  }
  book_.forget_silent(now);
  book_.certify(transport_.notary());
}

void Caster::keep_neighbours() {
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    if (contact != nullptr && overlay_.contacts().heard_lately(*contact))
      book_.keep_neighbour(contact->endpoint(), now_);
  }
}

// A new state rides once. Its version follows for a while, so that a peer that missed it asks; a
// peer that misses all of those forgets us and starts anew.
std::string Caster::take_extra() {
  wire::Extra extra;
  if (std::exchange(state_version_, avatar_.card().state_version) != state_version_) {
    state_changed_ = now_;
    extra.set_state(avatar_.state());
  }
  if (now_ - state_changed_ <= book_.roster().timeout() + world_.tick() * 2)
    extra.set_state_version(state_version_);
  if (const auto height = avatar_.pose().height) extra.set_height(*height);
  if (const auto heading = avatar_.pose().heading) extra.set_heading(*heading);
  return extra.SerializeAsString();
}

void Caster::cast(overlay::Beacon own, const spread::Audience& audience) {
  keep_neighbours();
  if (transport_.pacer().is_resting() && !route_.is_vital({.beacon = own})) return;
  Record record{.origin = avatar_of(transport_.self()),
                .beacon = own,
                .aoi = audience.aoi,
                .reach = audience.reach,
                .extra = take_extra()};
  const bool has_moved = own.position != last_record_.beacon.position;
  if (may_skip_relays(record, audience)) record.reach = 0;
  announce_messages(record);
  for (const overlay::Contact& contact : overlay_.contacts().all()) {
    if ((contact.is_neighbour || contact.depends_on_us) &&
        is_within(record, contact, audience.reach)) {
      serve(contact.endpoint(), record, contact.ring.settling(), net::Priority::kNear);
    }
  }
  serve_watchers(audience, record);
  if (has_moved && !demand_.is_on() && transport_.pacer().backoff() == 0) serve_shortcuts(record);
  served_.erase_if([&](const Served& served) { return served.when != now_; });
}

// Every record tells of a recent message. After that some do, for a peer that was cut off: enough
// in a row that one gets through wherever records are thinned.
void Caster::announce_messages(Record& record) const {
  const roster::Said said = avatar_.said();
  const Duration span =
      std::max(book_.roster().timeout() / 2, world_.tick() * route_.longest_gap());
  if (said.end == 0 ||
      (!said.is_recent && now_.time_since_epoch() % (span * kSpansPerReminder) >= span))
    return;
  wire::Extra extra;
  extra.set_said(said.to_wire());
  std::ignore = extra.AppendToString(&record.extra);
}

double Caster::farness_of(net::Tag watcher) const {
  const roster::Known* known = book_.roster().find_avatar(watcher);
  if (known == nullptr || known->aoi == 0) return 1;
  return distance(overlay::to_vector(known->motion.last.position),
                  overlay::to_vector(overlay_.contacts().self().point)) /
         known->aoi;
}

void Caster::serve_watchers(const spread::Audience& audience, const Record& record) {
  const bool is_beat = demand_.is_beat(record.beacon.sequence, own_beat_period_);
  std::vector<net::Endpoint> watchers = audience.watchers;
  if (transport_.pacer().rate()) {
    // The nearest first, but one that has waited counts as nearer.
    std::ranges::stable_sort(watchers, {}, [&](const net::Endpoint& watcher) {
      const Served* served = served_.find(watcher.tag);
      const Duration waited = served != nullptr ? now_ - served->sent : book_.roster().timeout();
      return farness_of(watcher.tag) /
             to_seconds(std::min(waited + world_.tick(), book_.roster().timeout() / 2));
    });
  }
  for (const net::Endpoint& watcher : watchers) serve_watcher(watcher, record, is_beat);
}

void Caster::serve_watcher(const net::Endpoint& to, const Record& record, bool is_beat) {
  Served* served = served_.find(to.tag);
  if (served == nullptr ||
      ((is_beat || demand_.has_asked(to.tag, record.origin)) &&
       !spares(book_.roster().find_avatar(to.tag), record.reach, served->sent))) {
    return serve(to, record, false, priority_at(farness_of(to.tag)));
  }
  if (std::exchange(served->when, now_) != now_) served->bytes = 0;
}

// On an overloaded uplink, records go less often: the further apart the two avatars, the less.
bool Caster::spares(const roster::Known* other, std::int32_t reach, Time last_sent) const {
  if (transport_.pacer().backoff() == 0 || other == nullptr) return false;
  const double apart = distance(overlay::to_vector(other->motion.last.position),
                                overlay::to_vector(overlay_.contacts().self().point));
  const double farness = std::min(apart / std::max<double>(reach, world_.max_aoi()), 1.0);
  const double longest = to_seconds(book_.roster().timeout()) * kLongestSparing;
  const double ticks =
      std::exp2(transport_.pacer().backoff() * (kNearSparing + kFarSparing * farness));
  const double tick = to_seconds(world_.tick());
  return to_seconds(now_ - last_sent) + tick / 2 < std::min(ticks * tick, longest) && ticks >= 1.5;
}

void Caster::serve_shortcuts(const Record& record) {
  if (!route_.takes_shortcuts()) return;
  for (const auto& to : find_shortcuts(record, book_.roster(), overlay_.contacts(), now_)) {
    if (to) serve(*to, record, false, net::Priority::kSpare);
  }
}

bool Caster::may_skip_relays(const Record& record, const spread::Audience& audience) {
  const bool is_same = record.beacon.position == last_record_.beacon.position &&
                       record.aoi == last_record_.aoi && record.extra == last_record_.extra &&
                       record.reach <= last_record_.reach;
  last_record_ = record;
  ticks_at_rest_ = is_same ? ticks_at_rest_ + 1 : 0;
  const bool can_spare = route_.relays() && route_.longest_gap() == 1 && !audience.is_lossy &&
                         world_.tick() * kRestingGap * 6 <= book_.roster().timeout();
  return can_spare && ticks_at_rest_ > kTicksToComeToRest && ticks_at_rest_ % kRestingGap != 0;
}

void Caster::serve(const net::Endpoint& to, const Record& record, bool is_stranger,
                   net::Priority priority) {
  Served* served = served_.find_or_add(to.tag);
  if (served == nullptr || served->when == now_) return;
  served->when = now_;
  const bool with_card = served->sent == kLongAgo || is_stranger;
  wire::Packet& part = transport_.packer().draft();
  codec_.encode_own(record, with_card ? &avatar_.card() : nullptr, *part.mutable_own_record());
  served->bytes = transport_.packer().send(to, net::Purpose::kOwnRecords, part, priority);
  if (served->bytes > 0) served->sent = now_;
}

void Caster::relay() {
  if (transport_.pacer().is_resting()) return;
  by_origin_.clear();
  // On a full uplink the newest record of an origin goes, and the others are spared.
  if (transport_.pacer().backoff() > 0) std::ranges::reverse(relayed_);
  for (Relayed& relayed : relayed_) {
    relayed.known = book_.roster().find(relayed.record.origin);
    if (relayed.known == nullptr || now_ - relayed.arrived > kLongestWait + world_.tick()) continue;
    Time& last_relayed = book_.reception_of(*relayed.known).last_relayed;
    if (!route_.is_vital(relayed.record) &&
        spares(relayed.known, relayed.record.reach, last_relayed))
      continue;
    last_relayed = now_;
    relayed.record.velocity = relayed.known->motion.velocity;
    by_origin_.push_back(&relayed);
  }
  std::ranges::sort(by_origin_, {},
                    [](const Relayed* r) { return std::tuple(r->record.origin, r); });
  passes_.clear();
  for (const overlay::Contact* contact : overlay_.dependants()) plan_passes(*contact);
  if (transport_.pacer().rate()) ration_passes();
  send_passes();
  relayed_.clear();
  profiles_.tick(now_);
}

void Caster::plan_passes(const overlay::Contact& contact) {
  for (const Relayed* relayed : by_origin_) {
    const Record& record = relayed->record;
    if (contact.tag == relayed->giver || contact.tag == owner_of(record.origin)) continue;
    if (!relayed->is_beat && !contact.ring.settling() &&
        !demand_.has_asked(contact.tag, record.origin))
      continue;
    const Route::Pass pass = route_.pass(record, contact);
    if (pass == Route::Pass::kNo) continue;
    const roster::Known& known = *relayed->known;
    const roster::Card* card = known.card ? &*known.card : nullptr;
    if (pass == Route::Pass::kRecord) {
      passes_.push_back({&contact, {&record, may_lack_card(contact, *relayed) ? card : nullptr}});
    } else if (known.path && card != nullptr) {
      passes_.push_back({&contact, {&record, card, &known.path.address()}});
    }
  }
}

void Caster::ration_passes() {
  std::vector<Pass*> nearest_first;
  nearest_first.reserve(passes_.size());
  for (Pass& pass : passes_) {
    const Record& record = *pass.carried.record;
    pass.farness = distance(overlay::to_vector(record.beacon.position),
                            overlay::to_vector(pass.to->expected)) /
                   record.reach;
    nearest_first.push_back(&pass);
  }
  std::ranges::stable_sort(nearest_first, {}, &Pass::farness);
  std::vector<const overlay::Contact*> paid_for;
  for (Pass* pass : nearest_first) {
    const auto& [record, card, address] = pass->carried;
    const bool is_paid_for = std::ranges::count(paid_for, pass->to) > 0;
    const std::size_t bytes =
        kUsualRowBytes + (card != nullptr ? kUsualCardBytes : 0) +
        (address != nullptr ? kUsualCardBytes : record->extra.size()) +
        (is_paid_for ? 0 : transport_.packer().datagram_cost(pass->to->endpoint()));
    pass->is_admitted = transport_.packer().admit(priority_at(pass->farness), bytes);
    if (pass->is_admitted && !is_paid_for) paid_for.push_back(pass->to);
  }
  std::erase_if(passes_, [](const Pass& pass) { return !pass.is_admitted; });
}

void Caster::send_passes() {
  const auto purpose = route_.relays() ? net::Purpose::kForwardedRecords : net::Purpose::kOverlay;
  for (auto pass = passes_.begin(); pass != passes_.end();) {
    const net::Endpoint to = pass->to->endpoint();
    carried_.clear();
    for (; pass != passes_.end() && pass->to->tag == to.tag; ++pass)
      carried_.push_back(pass->carried);
    for (std::span<const Carried> rest = carried_; !rest.empty();) {
      wire::Packet& part = transport_.packer().draft();
      rest = rest.subspan(
          codec_.encode_block(overlay_.contacts().self().point, now_, rest, *part.add_records()));
      transport_.packer().send_admitted(to, purpose, part);
    }
    for (const Carried& row : carried_) {
      if (row.address != nullptr)
        transport_.packer().give_directions(to, owner_of(row.record->origin));
    }
  }
}

// A wrong guess costs either a card's bytes or the round trip in which the contact asks for it.
bool Caster::may_lack_card(const overlay::Contact& contact, const Relayed& relayed) const {
  if (contact.ring.settling() || now_ - relayed.known->since < world_.tick() * 3 / 2) return true;
  const Record& record = relayed.record;
  const int gap = std::max(route_.longest_gap(), record.velocity == Vec2{} ? int{kRestingGap} : 1);
  const double look_back = to_seconds(world_.tick()) * (gap + 1);
  const Vec2 before = overlay::to_vector(contact.expected) -
                      overlay::to_vector(record.beacon.position) -
                      (contact.motion.velocity - record.velocity) * look_back;
  const double reach = record.reach;
  return before.x * before.x + before.y * before.y > reach * reach;
}

void Caster::announce_departure(Point from, std::optional<overlay::Beacon> to) {
  wire::Departure& departure =
      *parcels_.post(from, spread::reach_for(world_, world_.max_aoi()), wire::Parcel::FLOOD)
           .mutable_departure();
  if (to) departure.set_beacon(world_.encode(*to));
}

}  // namespace earshot::published
