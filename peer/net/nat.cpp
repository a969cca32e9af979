#include "peer/net/nat.h"

#include "proto/wire.pb.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kAnchorPeriod = 700ms;
constexpr Duration kAnchorSilence = 3s;
constexpr Duration kSearchPeriod = 150ms;
constexpr Duration kCheckPeriod = 10s;
constexpr Duration kFirstHandTrust = 5s;
constexpr Duration kMemory = 30s;

}  // namespace

void Directions::write(wire::Directions& out) const {
  out.set_tag(number_of(tag));
  out.set_outside(outside.pack());
  if (local.is_known()) out.set_local(local.pack());
  if (anchor.tag == Tag{}) return;
  out.set_anchor(number_of(anchor.tag));
  out.set_anchor_address(anchor.address.pack());
}

std::optional<Directions> Directions::read(const wire::Directions& in) {
  const auto outside = Address::unpack(in.outside());
  if (!outside || in.tag() == 0) return std::nullopt;
  Directions read{Tag{in.tag()}, *outside, Address::unpack(in.local()).value_or(Address{})};
  if (const auto address = Address::unpack(in.anchor_address())) {
    read.anchor = {Tag{in.anchor()}, *address};
  }
  return read;
}

bool Nat::note_observed(const Remote& observer, bool is_reachable, const Address& observed,
                        const Address& local, Time now) {
  if (!local.is_known()) return false;
  const bool is_anchor = own_ && own_->anchor.tag == observer.tag;
  // A peer on our own network sees no NAT, even if there is one.
  if (observed == local) {
    if (is_anchor) own_.reset();
    return false;
  }
  if (own_ && own_->anchor.tag != Tag{} && !is_anchor) return false;
  const Directions seen{self_, observed, local, is_reachable ? observer : Remote{}, now};
  const bool has_changed = !own_ || own_->outside != observed || own_->local != local ||
                           own_->anchor.tag != seen.anchor.tag;
  if (!is_anchor) next_question_ = now;
  own_ = seen;
  anchor_heard_ = now;
  return has_changed;
}

bool Nat::wants_observer(Time now) {
  if (now < next_question_ || (own_ && own_->anchor.tag != Tag{})) return false;
  next_question_ = now + (own_ ? kSearchPeriod : kCheckPeriod);
  return true;
}

std::optional<Remote> Nat::due_anchor(Time now) {
  if (own_ && now - anchor_heard_ > kAnchorSilence) own_->anchor = {};
  if (!own_ || own_->anchor.tag == Tag{} || now < next_question_) return std::nullopt;
  next_question_ = now + kAnchorPeriod;
  return own_->anchor;
}

void Nat::note(const Directions& directions, bool is_first_hand, Time now) {
  Directions* known = directions.tag == self_ ? nullptr : others_.find_or_add(directions.tag);
  if (known == nullptr || (!is_first_hand && now - known->heard_first_hand < kFirstHandTrust))
    return;
  *known = directions;
  known->heard = now;
  if (is_first_hand) known->heard_first_hand = now;
}

void Nat::keep(Tag tag, Time now) {
  if (Directions* known = others_.find(tag)) known->heard = now;
}

void Nat::sweep(Time now) {
  others_.erase_if([&](const Directions& known) { return now - known.heard > kMemory; });
  if (own_ && now - own_->heard > kMemory) own_.reset();
}

}  // namespace earshot::net
