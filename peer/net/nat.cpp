#include "peer/net/nat.h"

#include <tuple>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kAnchorPeriod = 700ms;
constexpr Duration kAnchorSilence = 3s;
constexpr Duration kSearchPeriod = 150ms;
constexpr Duration kCheckPeriod = 10s;
constexpr Duration kFirstWitnessPeriod = 1s;
constexpr Duration kFirstHandTrust = 5s;
constexpr Duration kMemory = 30s;

}  // namespace

void Directions::write(wire::Directions& out) const {
  out.set_tag(number_of(tag));
  out.set_outside(outside.pack());
  if (local.is_known()) out.set_local(local.pack());
  out.set_router(router);
  out.set_anchor(number_of(anchor.tag));
  if (anchor.address.is_known()) out.set_anchor_address(anchor.address.pack());
}

std::optional<Directions> Directions::read(const wire::Directions& in) {
  const auto outside = Address::unpack(in.outside());
  if (!outside || in.tag() == 0) return std::nullopt;
  return Directions{
      Tag{in.tag()},
      *outside,
      Address::unpack(in.local()).value_or(Address{}),
      {Tag{in.anchor()}, Address::unpack(in.anchor_address()).value_or(Address{})},
      wire::Directions::Router_IsValid(in.router()) ? in.router() : wire::Directions::UNTOLD};
}

void Nat::note_observed(const Remote& observer, bool is_reachable, const Address& observed,
                        const Address& local, Time now) {
  if (!local.is_udp() || !observed.is_udp()) return;
  const bool is_anchor = anchor_tag() == observer.tag;
  // A peer on our own network sees no NAT, even if there is one.
  if (observed == local) {
    if (is_anchor) {
      seen_.reset();
      anchor_ = {};
    }
    return update_own();
  }
  if (seen_ && seen_->observer != observer.tag && seen_->outside.host == observed.host)
    keeps_its_port_ = seen_->outside == observed;
  if (is_anchor) guessed_.reset();
  if (is_anchor || anchor_tag() == Tag{}) {
    seen_ = {observer.tag, observed, local, now};
    if (!is_anchor) next_question_ = now;
    take_anchor(is_reachable ? observer : Remote{}, observer.address, now);
  } else if (!seen_ || guessed_) {
    seen_ = {observer.tag, observed, local, now};
  }
  update_own();
}

void Nat::note_housemate(const Remote& observer, const Address& forwarded, const Address& local,
                         Time now) {
  if (!local.is_udp() || (anchor_tag() != Tag{} && anchor_tag() != observer.tag)) return;
  // Most routers keep the port if it is free.
  guessed_ = {observer.tag, {forwarded.host, local.port}, local, now};
  take_anchor(observer, forwarded, now);
  update_own();
}

void Nat::take_anchor(const Remote& observer, const Address& outside, Time now) {
  if (relay_.tag != Tag{}) return;
  anchor_ = observer;
  anchor_outside_ = outside;
  anchor_heard_ = now;
}

void Nat::lean_on(const Remote& relay) {
  if (relay.tag == relay_.tag && relay.address == relay_.address) return;
  relay_ = relay;
  anchor_ = {};
  update_own();
}

void Nat::set_veiled(bool is_veiled) {
  if (std::exchange(is_veiled_, is_veiled) != is_veiled) update_own();
}

void Nat::set_mapping(const std::optional<PortMapping>& mapping) {
  mapping_ = mapping;
  update_own();
}

bool Nat::is_mapped() const {
  return mapping_ &&
         (seen_ ? seen_->outside.host == mapping_->outside.host : mapping_->outside.is_public());
}

RouterKind Nat::router_kind() const {
  if (!local_.ways.has_spare_sockets) return wire::Directions::UNTOLD;
  if (is_mapped()) return wire::Directions::LENIENT;
  if (keeps_its_port_)
    return *keeps_its_port_ ? wire::Directions::LENIENT : wire::Directions::STRICT;
  return seen_ && seen_->outside.port == seen_->local.port ? wire::Directions::LENIENT
                                                           : wire::Directions::UNSURE;
}

void Nat::update_own() {
  const std::optional<Directions> before = std::exchange(own_, std::nullopt);
  const Remote anchor = anchor_.tag != Tag{} ? Remote{anchor_.tag, anchor_outside_} : relay_;
  if (is_veiled_) {
    own_ = {local_.self, Address::veiled(number_of(local_.self)), {}, relay_};
  } else if (is_mapped()) {
    own_ = {local_.self, mapping_->outside, mapping_->local, anchor, router_kind()};
  } else if (const std::optional<Sighting>& sighting = best()) {
    own_ = {local_.self, sighting->outside, sighting->local, anchor, router_kind()};
  }
  const auto told = [](const Directions& own) {
    return std::tie(own.outside, own.local, own.anchor.tag, own.router);
  };
  has_changed_ = has_changed_ || (own_ && (!before || told(*before) != told(*own_)));
}

bool Nat::wants_observer(Time now) {
  if (now < next_question_ || anchor_tag() != Tag{}) return false;
  next_question_ = now + (best() && !is_mapped() ? kSearchPeriod : kCheckPeriod);
  return true;
}

bool Nat::wants_witness(const Remote& peer, Time now) {
  if (now < next_witness_ || !local_.ways.has_spare_sockets || !best() ||
      peer.tag == anchor_tag() || !peer.address.is_public())
    return false;
  next_witness_ = now + (keeps_its_port_ ? kCheckPeriod : kFirstWitnessPeriod);
  return true;
}

std::optional<Remote> Nat::due_anchor(Time now) {
  if (anchor_.tag != Tag{} && now - anchor_heard_ > kAnchorSilence) {
    anchor_ = {};
    if (own_) own_->anchor = {};
  }
  if (anchor_.tag == Tag{} || now < next_question_) return std::nullopt;
  next_question_ = now + kAnchorPeriod;
  return anchor_;
}

std::optional<Address> Nat::forwarded() const {
  const std::optional<Address> outside =
      mapping_ && is_mapped() ? mapping_->outside : local_.advertise;
  return outside && outside->is_public() ? outside : std::nullopt;
}

void Nat::write_observed(const Address& asker, wire::Packet& out) const {
  if (asker.is_udp()) out.set_observed(asker.pack());
  const bool would_relay = local_.ways.relay_budget > 0;
  out.set_is_reachable(would_relay && (!own_ || (is_mapped() && !is_veiled_)));
  if (const auto outside = forwarded(); outside && asker.is_private() && would_relay)
    out.set_forwarded(outside->pack());
  if (relay_.address.is_known()) out.set_relay(relay_.address.pack());
}

Address Nat::as_seen_by(const Address& viewer, const Address& seen) const {
  if (!seen.is_private() || !viewer.is_public()) return seen;
  return {forwarded().value_or(seen).host, seen.port};
}

void Nat::note(const Directions& directions, bool is_first_hand, Time now) {
  Directions* known = directions.tag == local_.self ? nullptr : others_.find_or_add(directions.tag);
  if (known == nullptr || (!is_first_hand && now - known->heard_first_hand < kFirstHandTrust))
    return;
  *known = directions;
  known->heard = now;
  if (is_first_hand) known->heard_first_hand = now;
}

void Nat::note_unveiled(Tag tag) {
  if (const Directions* known = find(tag); known != nullptr && known->outside.is_veiled())
    others_.erase(tag);
}

void Nat::keep(Tag tag, Time now) {
  if (Directions* known = others_.find(tag)) known->heard = now;
}

void Nat::sweep(Time now) {
  others_.erase_if([&](const Directions& known) { return now - known.heard > kMemory; });
  for (std::optional<Sighting>* sighting : {&seen_, &guessed_}) {
    if (!*sighting || now - (*sighting)->heard <= kMemory) continue;
    sighting->reset();
    update_own();
  }
}

}  // namespace earshot::net
