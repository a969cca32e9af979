#include "peer/overlay/router.h"

#include <utility>

#include "peer/overlay/introductions.h"

namespace earshot::overlay {
namespace {

// Crosses a world of a million peers. Stale positions could otherwise keep a message circling.
constexpr std::uint32_t kMaxHops = 1500;
constexpr std::uint32_t kMaxRoutedHops = 100;
constexpr std::size_t kMaxRoutedBytes = net::kMaxPartBytes - 32;  // Relays add to it.
constexpr std::uint32_t kMaxBounces = 6;
constexpr Duration kLongestHold = std::chrono::seconds(1);

}  // namespace

Router::Router(const World& world, net::Transport& transport, Contacts& contacts, AddressBook& book)
    : world_(world), transport_(transport), contacts_(contacts), book_(book) {}

net::Path Router::take_errand(const net::Inbound& in, std::uint32_t origin,
                              const std::string& address) {
  const auto told = address.empty() ? in.sender.path.address() : net::Address::unpack(address);
  if (!told || !transport_.allows(in, net::Quota::kErrands)) return {};
  return transport_.paths().hear_of(in, *told, net::Tag{origin});
}

void Router::handle(const net::Inbound& in) {
  for (const wire::Lookup& lookup : in.packet.lookups()) {
    const auto position = world_.checked_point(lookup.x(), lookup.y());
    if (!position || lookup.hops() >= kMaxHops || lookups_.size() >= kMaxQueued) continue;
    const net::Path origin = take_errand(in, lookup.seeker(), lookup.address());
    if (!origin) continue;
    if (in.is_proven && net::Tag{lookup.seeker()} != transport_.self())
      book_.note_acquaintance(origin);
    const std::size_t before = lookups_.size();
    look_up({net::Tag{lookup.seeker()}, origin}, *position, lookup.bounces(), lookup.urgent());
    if (lookups_.size() > before) lookups_.back().message.set_hops(lookup.hops() + 1);
  }
  for (const wire::Routed& routed : in.packet.routed()) {
    const auto position = world_.checked_point(routed.x(), routed.y());
    if (!position || routed.hops() >= kMaxRoutedHops || routed.ByteSizeLong() > kMaxRoutedBytes ||
        !world_.checked_point(routed.from_x(), routed.from_y()) || routed_.size() >= kMaxQueued)
      continue;
    const net::Path origin = take_errand(in, routed.from(), routed.address());
    if (!origin) continue;
    if (net::Tag{routed.to()} == transport_.self()) {
      receive(routed, origin, in);
      continue;
    }
    wire::Routed& onward =
        routed_.emplace_back(Errand<wire::Routed>{routed, origin, in.arrived}).message;
    onward.set_address(origin.address().pack());
    onward.set_hops(routed.hops() + 1);
    has_urgent_ = true;
  }
}

void Router::receive(const wire::Routed& routed, const net::Path& origin, const net::Inbound& in) {
  net::Notary& notary = transport_.notary();
  const net::Tag from{routed.from()};
  const Point position = *world_.checked_point(routed.from_x(), routed.from_y());
  if (!routed.card().empty()) {
    notary.take_card(routed.card(), in);
    if (routed.wants_card() && notary.card_of(from))
      send_card(from, position, /*wants_card=*/false);
  } else if (auto payload = notary.open_letter(from, routed.letter(), in.arrived)) {
    if (deliveries_.size() < kMaxQueued)
      deliveries_.push_back({{from, origin}, position, *std::move(payload), in.arrived});
  } else if (!notary.card_of(from)) {
    swap_cards(from, position);
  }
}

void Router::look_up(const net::Endpoint& seeker, Point position, std::uint32_t bounces,
                     bool is_urgent) {
  if (bounces > kMaxBounces || lookups_.size() >= kMaxQueued) return;
  wire::Lookup& lookup = lookups_.emplace_back().message;
  lookups_.back().origin = seeker.path;
  position = world_.nearest_point(to_vector(position));
  lookup.set_seeker(number_of(seeker.tag));
  if (seeker.tag != transport_.self()) lookup.set_address(seeker.path.address().pack());
  lookup.set_x(static_cast<std::uint32_t>(position.x));
  lookup.set_y(static_cast<std::uint32_t>(position.y));
  lookup.set_bounces(bounces);
  lookup.set_urgent(is_urgent);
  has_urgent_ = has_urgent_ || is_urgent;
}

wire::Routed* Router::post(net::Tag to, Point position) {
  if (routed_.size() >= kMaxQueued) return nullptr;
  // A prediction may have carried the addressee over the border.
  position = world_.nearest_point(to_vector(position));
  wire::Routed& routed = routed_.emplace_back().message;
  routed.set_from(number_of(transport_.self()));
  routed.set_from_x(static_cast<std::uint32_t>(contacts_.self().point.x));
  routed.set_from_y(static_cast<std::uint32_t>(contacts_.self().point.y));
  routed.set_to(number_of(to));
  routed.set_x(static_cast<std::uint32_t>(position.x));
  routed.set_y(static_cast<std::uint32_t>(position.y));
  has_urgent_ = true;
  return &routed;
}

void Router::send_card(net::Tag to, Point position, bool wants_card) {
  wire::Routed* routed = post(to, position);
  if (routed == nullptr) return;
  routed->set_card(transport_.notary().credentials()->card().encode());
  routed->set_wants_card(wants_card);
}

void Router::swap_cards(net::Tag with, Point position) {
  if (transport_.notary().may_ask_for(with)) send_card(with, position, /*wants_card=*/true);
}

bool Router::send(net::Tag to, Point position, std::string_view payload) {
  std::optional<std::string> letter = transport_.notary().seal_letter(to, payload);
  if (!letter) {
    swap_cards(to, position);
    return false;
  }
  // We may have its card from another, and then it lacks ours.
  if (!transport_.notary().holds_our_card(to) && transport_.notary().may_ask_for(to))
    send_card(to, position, /*wants_card=*/false);
  if (wire::Routed* routed = post(to, position)) routed->set_letter(*std::move(letter));
  return true;
}

void Router::tick(Time now) {
  has_urgent_ = false;
  const auto is_done = [&](auto& errand) {
    if (!errand.since) errand.since = now;
    errand.was_tried = true;
    return now - *errand.since > kLongestHold + world_.tick() ||
           pass_on(errand.message, errand.origin);
  };
  std::erase_if(lookups_, is_done);
  std::erase_if(routed_, is_done);
  if (lookups_.empty()) lookups_.shrink_to_fit();
  if (routed_.empty()) routed_.shrink_to_fit();
}

bool Router::pass_on(const wire::Lookup& lookup, const net::Path& origin) {
  const net::Tag tag{lookup.seeker()};
  const Site seeker{*world_.checked_point(lookup.x(), lookup.y()), lookup.seeker()};
  const Contact* next = nullptr;
  if (tag == transport_.self()) {
    // Our own, after a jump: we are closest, so start it at the best of the others.
    next = contacts_.closest_to(seeker);
    if (next == nullptr || lookup.hops() > 0) return true;
  } else {
    const Contact* known = contacts_.all().find(tag);
    if (known != nullptr && known->is_neighbour && known->ring.lists_receiver()) return true;
    next = contacts_.next_hop(seeker, tag);
  }
  if (next == nullptr) return greet(lookup, seeker, origin);
  wire::Packet& part = transport_.packer().draft();
  *part.add_lookups() = lookup;
  if (transport_.packer().send(next->endpoint(), net::Purpose::kOverlay, part) == 0) return false;
  transport_.packer().give_directions(next->endpoint(), tag);
  return true;
}

bool Router::greet(const wire::Lookup& lookup, const Site& seeker, const net::Path& origin) {
  const net::Endpoint to{net::Tag{seeker.key}, origin};
  wire::Packet& part = transport_.packer().draft();
  part.set_greeting(lookup.bounces());
  if (transport_.packer().send(to, net::Purpose::kOverlay, part) == 0) return false;

  std::vector<const Contact*> neighbours;
  contacts_.neighbours_of(seeker, neighbours);
  send_introductions(transport_, contacts_.self().point, to, neighbours);
  return true;
}

bool Router::pass_on(const wire::Routed& routed, const net::Path& /*origin*/) {
  const Contact* next = contacts_.all().find(net::Tag{routed.to()});
  if (next == nullptr) {
    next = contacts_.next_hop({*world_.checked_point(routed.x(), routed.y()), routed.to()}, {});
  }
  if (next == nullptr) return true;
  const bool own = net::Tag{routed.from()} == transport_.self();
  wire::Packet& part = transport_.packer().draft();
  *part.add_routed() = routed;
  if (transport_.packer().send(next->endpoint(),
                               own ? net::Purpose::kOwnRecords : net::Purpose::kForwardedRecords,
                               part) == 0)
    return false;
  transport_.packer().give_directions(next->endpoint(), net::Tag{routed.from()});
  return true;
}

std::vector<Delivery> Router::take_deliveries() { return std::exchange(deliveries_, {}); }

}  // namespace earshot::overlay
