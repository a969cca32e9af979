#include "peer/overlay/overlay.h"

#include <algorithm>
#include <utility>

#include "peer/overlay/introductions.h"

namespace earshot::overlay {
namespace {

using namespace std::chrono_literals;

constexpr int kSettlingTicks = 12;
constexpr std::size_t kMaxSpares = 3;

constexpr Duration kPatienceWhenOverloaded = 500ms;
constexpr std::size_t kKnockBytes = 80;

}  // namespace

Overlay::Overlay(const World& world, net::Transport& transport, const UpkeepPolicy& policy,
                 Random random, bool starts_world)
    : world_(world),
      transport_(transport),
      policy_(policy),
      random_(random),
      contacts_(world, transport.self(), policy),
      upkeep_(world, contacts_, policy),
      book_(transport, Random(random_.next())),
      router_(world, transport, contacts_, book_),
      has_joined_(starts_world) {}

void Overlay::set_entry_points(std::vector<net::Path> paths) {
  book_.set_entry_points(std::move(paths));
}

bool Overlay::handle(const net::Inbound& in, Beacon beacon) {
  const wire::Packet& packet = in.packet;
  if (packet.goodbye()) {
    contacts_.note_goodbye(in.sender.tag, in.arrived);
    book_.forget(in.sender.path);
  } else if (Contact* contact = contacts_.hear(in, beacon)) {
    book_.note_answer(in.sender.path);
    if (const auto spare = net::Address::unpack(packet.spare()); spare && in.is_proven) {
      if (const net::Path path = transport_.paths().hear_of(in, *spare)) note_spare(*contact, path);
    }
    if (!packet.ring().empty() && beacon.sequence == contact->motion.last.sequence) {
      if (!contact->ring.decode(world_, beacon, packet.ring())) return false;
      contact->ring_arrived = in.arrived;
      contact->ring_is_new = true;
    }
    if (packet.has_greeting() && greetings_.size() < Router::kMaxQueued) {
      greetings_.push_back({in.sender.tag, packet.greeting()});
    }
  }
  router_.handle(in);
  return read_introductions(world_, transport_, in, beacon.position, contacts_);
}

void Overlay::note_spare(Contact& contact, const net::Path& spare) {
  book_.note_acquaintance(spare);
  std::erase(contact.spares, spare);
  if (contact.spares.size() == kMaxSpares) contact.spares.erase(contact.spares.begin());
  contact.spares.push_back(spare);
}

void Overlay::handle_knock(const net::Inbound& in, Beacon beacon) {
  // Until we are part of the world, answering would start a second one.
  if (!has_joined_ || knockers_.size() >= Router::kMaxQueued ||
      !transport_.allows(in, net::Quota::kTags))
    return;
  knockers_.push_back(transport_.paths().to_carrier(in));
  book_.note_acquaintance(in.sender.path);
  router_.look_up(in.sender, beacon.position, 0, in.packet.knock().urgent());
}

void Overlay::handle_referral(const wire::Referral& referral, const net::Inbound& in) {
  const auto beacon = world_.decode_beacon(referral.beacon());
  const auto address = net::Address::unpack(referral.address());
  const net::Tag seeker{referral.seeker()};
  if (!has_joined_ || !beacon || !address || seeker == transport_.self() ||
      transport_.relay_table().find(in.sender.tag) == nullptr ||
      !transport_.allows(in, net::Quota::kErrands))
    return;
  if (const net::Path path = transport_.paths().hear_of(in, *address, seeker))
    router_.look_up({seeker, path}, beacon->position, 0, referral.urgent());
}

void Overlay::begin_tick(Time now, Beacon own) {
  now_ = now;
  own_ = own;
  // Where our uplink is full, those of our neighbours likely are too.
  const Duration patience =
      transport_.links().is_overloaded() ? kPatienceWhenOverloaded : transport_.pacer().rest();
  for (const Contact& dead : contacts_.update(now, own.position, patience)) {
    // The book knocks for long, and one that proved nothing may be a forger's victim.
    if (transport_.paths().is_proven(dead.path)) book_.note_lost(dead.path, dead.spares, now);
  }

  ring_.clear();
  bool any_heard = false;
  const bool was_placed = std::exchange(is_placed_, false);
  for (const Contact* contact : contacts_.around()) {
    if (contact == nullptr) continue;
    ring_.push_back(contact->site());
    const bool is_tracked = contacts_.is_tracked(*contact);
    any_heard = any_heard || contact->heard != kLongAgo || is_tracked;
    const bool counts_us = contact->ring.lists_receiver() &&
                           (policy_.is_on_demand ||
                            now - contact->ring_arrived <= contacts_.silence() * 2 / 3 + patience);
    is_placed_ = is_placed_ || ((counts_us || (was_placed && is_tracked)) && !teleported_);
  }
  if (teleported_ || (any_heard && (!has_neighbours_ || !is_placed_))) {
    settling_until_ = now + world_.tick() * kSettlingTicks + transport_.links().usual_rtt() * 2;
  }
  has_neighbours_ = any_heard;
  has_joined_ = has_joined_ || any_heard;
  upkeep_.update(now, settling(), transport_.pacer().backoff());

  dependants_.clear();
  for (Contact& contact : contacts_.all()) {
    if (contact.was_neighbour && !contact.is_neighbour &&
        transport_.paths().is_proven(contact.path)) {
      book_.note_former_neighbour(contact.path);
    }
    contact.depends_on_us =
        contact.ring.lists_receiver() && (contact.ring_is_new || contact.is_neighbour);
    if (contact.depends_on_us) dependants_.push_back(&contact);
  }
}

void Overlay::end_tick() {
  if (transport_.pacer().is_resting() && !teleported_) return;
  // On a full uplink lookups go first, since a joiner cannot do without its own.
  if (teleported_) router_.look_up({transport_.self(), {}}, own_.position, 0, true);
  answer_greetings();
  router_.tick(now_);
  std::size_t index = 0;
  const auto around = contacts_.around();
  for (std::size_t i = 0; i < around.size(); ++i) {
    if (around[i] == nullptr) continue;
    if (upkeep_.is_due(i) && send_ring(*around[i], index)) upkeep_.note_ring_sent(i);
    ++index;
  }
  introduce_adjacent();
  for (Contact& contact : contacts_.all()) {
    const bool claims_us =
        std::exchange(contact.ring_is_new, false) && contact.ring.lists_receiver();
    const bool left_behind = teleported_ && contact.was_neighbour;
    if (!contact.is_neighbour && (claims_us || left_behind)) send_ring(contact, Ring::kNotListed);
    // One that we do not count as a neighbour is missing somebody between us.
    if (left_behind || (claims_us && (!contact.is_neighbour || contact.ring.settling()))) {
      introduce_all_around(contact);
    }
  }
  teleported_ = false;
  answer_knocks();
  knock();
}

bool Overlay::send_ring(Contact& to, std::size_t index) {
  wire::Packet& part = transport_.packer().draft();
  Ring::encode(own_, ring_, index, settling(), *part.mutable_ring());
  if (index != Ring::kNotListed && ring_.size() > 1) {
    // A cell on the border may be all that joins two neighbours, so they hear of each other sooner.
    const bool on_border = ring_.size() < contacts_.around().size();
    const bool fragile = on_border && ring_.size() <= kMaxSpares + 1;
    if (random_.below(fragile ? 2 : policy_.rings_per_spare) == 0) {
      const Site& other = ring_[(index + 1 + random_.below(ring_.size() - 1)) % ring_.size()];
      const Contact& spare = *contacts_.all().find(net::Tag{other.key});
      if (contacts_.heard_lately(spare)) part.set_spare(spare.path.address().pack());
    }
  }
  const auto priority =
      index == Ring::kNotListed ? net::Priority::kRepair : upkeep_.priority_of_ring(to);
  if (transport_.packer().send(to.endpoint(), net::Purpose::kOverlay, part, priority) == 0)
    return false;
  if (index != Ring::kNotListed) transport_.links().measure(to.tag);
  return true;
}

// Two neighbours whose edges meet in a corner of our cell border each other too.
void Overlay::introduce_adjacent() {
  const auto around = contacts_.around();
  for (std::size_t i = 0; i < around.size(); ++i) {
    if (around[i] == nullptr || around[i]->ring_arrived == kLongAgo) continue;
    found_.clear();
    for (const std::size_t step : {std::size_t{1}, around.size() - 1}) {
      const Contact* adjacent = around[(i + step) % around.size()];
      if (adjacent != nullptr && contacts_.heard_lately(*adjacent) &&
          upkeep_.should_introduce(*around[i], *adjacent))
        found_.push_back(adjacent);
    }
    introduce(*around[i], found_);
  }
}

void Overlay::introduce_all_around(Contact& to) {
  contacts_.neighbours_of(to.site(), found_);
  introduce(to, found_);
}

void Overlay::introduce(Contact& to, std::span<const Contact* const> peers) {
  const Duration in_flight = transport_.links().usual_rtt() + world_.tick() / 2;
  std::erase_if(to.told_of, [&](const auto& told) { return now_ - told.second > in_flight; });
  to_introduce_.clear();
  for (const Contact* peer : peers) {
    const auto is_peer = [&](const auto& told) { return told.first == peer->tag; };
    if (to.ring.may_list(peer->tag) || std::ranges::any_of(to.told_of, is_peer)) continue;
    to.told_of.emplace_back(peer->tag, now_);
    to_introduce_.push_back(peer);
  }
  send_introductions(transport_, own_.position, to.endpoint(), to_introduce_);
}

// A greeter that is not our neighbour may belong to another overlay, which is closer to ours
// somewhere else.
void Overlay::answer_greetings() {
  for (const Greeting& greeting : std::exchange(greetings_, {})) {
    const Contact* greeter = contacts_.all().find(greeting.from);
    if (greeter != nullptr && !greeter->is_neighbour) {
      if (transport_.paths().is_proven(greeter->path)) book_.note_acquaintance(greeter->path);
      router_.look_up(greeter->endpoint(), greeter->expected, greeting.bounces + 1, false);
    }
  }
}

void Overlay::send_urgent(Time now) {
  router_.tick(now);
  answer_knocks();
}

void Overlay::answer_knocks() {
  for (const net::Endpoint& knocker : std::exchange(knockers_, {})) {
    transport_.packer().send(knocker, net::Purpose::kOverlay, transport_.packer().draft());
  }
}

void Overlay::knock() {
  using enum AddressBook::Need;
  const auto need = has_neighbours_ ? kNone : has_joined_ ? kAlone : kJoining;
  for (const net::Path& path : book_.due(now_, need)) {
    if (is_placed_ && is_company_ && is_company_(path)) continue;
    if (has_neighbours_ && !transport_.packer().admit(net::Priority::kRepair, kKnockBytes)) return;
    wire::Packet& packet = transport_.packer().draft();
    packet.mutable_knock()->set_world(transport_.world());
    packet.mutable_knock()->set_urgent(!has_neighbours_);
    transport_.open_packets().ask(path, packet);
  }
}

void Overlay::leave() {
  for (const Contact& contact : contacts_.all()) {
    if (contact.is_neighbour || contact.ring.lists_receiver()) {
      found_.clear();
      for (const Contact* other : contacts_.around()) {
        if (other != nullptr && other != &contact && !contact.ring.may_list(other->tag)) {
          found_.push_back(other);
        }
      }
      send_introductions(transport_, own_.position, contact.endpoint(), found_);
    }
    wire::Packet& part = transport_.packer().draft();
    part.set_goodbye(true);
    transport_.packer().send(contact.endpoint(), net::Purpose::kOverlay, part,
                             net::Priority::kKeepAlive);
  }
}

}  // namespace earshot::overlay
