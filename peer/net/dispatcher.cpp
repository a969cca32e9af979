#include "peer/net/dispatcher.h"

#include <algorithm>
#include <tuple>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

// Its own tag and length, the peer, an IPv6 address, the half, and the payload's tag and length.
constexpr std::size_t kEnvelopeBytes = 36;
constexpr std::size_t kMaxWrappedBytes = kMaxPartBytes - kEnvelopeBytes;
constexpr std::uint32_t kHalfNumbers = 4096;

constexpr Duration kLongestHeld = 1s;
constexpr Duration kLeastCallGap = 120ms;

// On a link that is silent the other way, a challenge now and then shows that the way still works.
constexpr Duration kOneWayCheck = 700ms;
constexpr Duration kOneWaySilence = 2s;
// So that loss alone seldom sends a link the long way round.
constexpr std::uint8_t kTriesBeforeRelay = 5;
constexpr Duration kEagerProbing = 1500ms;
constexpr Duration kEagerProbePeriod = 150ms;
constexpr Duration kProbePeriod = 3s;

}  // namespace

Duration Dispatcher::patience() const { return links_.usual_rtt() + links_.quiet() / 2; }

void Dispatcher::dispatch(Link& link, Body& body) {
  if (handshake_.can_seal(link.tag, link.invitation)) return transmit(link, body);
  hold(link, std::move(body), /*is_envelope=*/false);
  call(link);
}

void Dispatcher::hold(Link& link, Body body, bool is_envelope) {
  if (link.held.size() == kMaxHeldOnALink || held_ >= kMaxHeld) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  if (link.held.empty()) holding_.push_back(link.tag);
  link.held.push_back({std::move(body), local_.now, is_envelope});
  ++held_;
}

void Dispatcher::note_progress(const Link& link, const wire::Packet& packet) {
  has_urgent_ = has_urgent_ || !link.held.empty();
  if (packet.has_token() && owed_words_.size() < kMaxAwaiting) owed_words_.push_back(link.tag);
}

void Dispatcher::release_held() {
  has_urgent_ = false;
  held_ = 0;
  for (const Tag tag : std::exchange(holding_, {})) {
    if (Link* link = links_.all().find(tag)) release(*link);
  }
}

void Dispatcher::release(Link& link) {
  const Tag tag = link.tag;
  std::erase_if(link.held, [&](const Link::Held& held) {
    return local_.now - held.since > kLongestHeld + 2 * links_.usual_rtt();
  });
  // The others could overtake the first, which has our card.
  std::size_t count = !handshake_.can_seal(tag, link.invitation)             ? 0
                      : handshake_.is_known_to(tag) || link.held.size() <= 4 ? link.held.size()
                      : local_.now - link.invitation.card_sent > patience()  ? 1
                                                                             : 0;
  count = std::min(count, link.held.size());
  const auto end = link.held.begin() + static_cast<std::ptrdiff_t>(count);
  std::vector<Link::Held> ready(std::make_move_iterator(link.held.begin()),
                                std::make_move_iterator(end));
  link.held.erase(link.held.begin(), end);
  held_ += link.held.size();
  if (link.held.empty()) {
    link.held.shrink_to_fit();
  } else {
    holding_.push_back(tag);
    if (!handshake_.can_seal(tag, link.invitation)) call(link);
  }
  // Sending may add a relay's link, which moves this one.
  for (auto& [body, since, is_envelope] : ready) {
    Link& moved = *links_.all().find(tag);
    if (is_envelope) {
      send_directly({tag, moved.address}, 0, body, {});
      continue;
    }
    fields_.Clear();
    fields_.set_held_ms(static_cast<std::uint32_t>((local_.now - since) / 1ms));
    std::ignore = fields_.AppendToString(&body.bytes);
    transmit(moved, body);
  }
}

void Dispatcher::call(Link& link) {
  if (local_.now - link.called < std::max(kLeastCallGap, patience())) return;
  link.called = local_.now;
  if (!link.calling_since) link.calling_since = local_.now;
  const std::uint64_t withheld = port_.counters().withheld_datagrams;
  if (const std::optional<Remote> relay = find_way(link))
    return send_through(*relay, link.tag, handshake_.call(handshake_.call_number(link.tag), {}));
  call_at({link.tag, link.address});
  link.is_withheld = port_.counters().withheld_datagrams != withheld;
}

void Dispatcher::call_at(const Remote& to) {
  Source* source = sources_.find(to.address);
  Port::Encoded encoded =
      handshake_.call(handshake_.call_number(to.tag), sources_.cookie_for(to.address));
  if (source == nullptr ||
      !sources_.pay_for(*source, encoded.on_the_wire(to.address), local_.now)) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  port_.emit(to.address, source->local, std::move(encoded));
}

std::optional<Remote> Dispatcher::find_way(Link& link) {
  if (!link.first_sent) link.first_sent = local_.now;
  if (link.times_sent < kTriesBeforeRelay) ++link.times_sent;
  if (link.sponsor.tag != Tag{} && !sources_.is_proven(link.address))
    std::ignore = sources_.hear_of(link.address, link.sponsor, local_.now);
  const std::optional<Remote> relay = choose_relay(link);
  if (!relay) {
    link.relayed_since.reset();
    return relay;
  }
  link.is_withheld = false;
  if (!link.relayed_since) link.next_probe = *(link.relayed_since = local_.now);
  probe(link);
  return relay;
}

void Dispatcher::transmit(Link& link, Body& body) {
  link.calling_since.reset();
  const std::optional<Remote> relay = find_way(link);
  // A datagram for this layer alone is not counted.
  const bool is_bare = body.bytes.empty();
  if (!is_bare) links_.add_link_fields(link, body, port_.room());
  const std::uint8_t sequence = is_bare ? 0 : link.quality.next_sequence();
  if (!relay) {
    const bool is_behind_nat = nat_.find(link.tag) != nullptr;
    const std::uint64_t withheld = port_.counters().withheld_datagrams;
    send_directly(
        {link.tag, link.address}, sequence, body,
        {.challenge = is_behind_nat && local_.now - link.heard_directly > kOneWayCheck,
         .wants_observed = !is_behind_nat && !local_.advertise && nat_.wants_observer(local_.now)});
    link.is_withheld = port_.counters().withheld_datagrams != withheld;
    return;
  }
  const Tag to = link.tag;
  const auto sealed =
      handshake_.seal({local_.self, sequence}, to, body, link.invitation, patience());
  if (sealed && sealed->card) send_through(*relay, to, *sealed->card);
  if (sealed) send_through(*relay, to, sealed->packet);
}

void Dispatcher::send_through(const Remote& relay, Tag to, const Port::Encoded& encoded) {
  const std::size_t parts = encoded.payload.size() > kMaxWrappedBytes ? 2 : 1;
  const std::size_t size = (encoded.payload.size() + parts - 1) / parts;
  if (parts > 1) halved_ = (halved_ + 1) % kHalfNumbers;
  for (std::uint32_t part = 0; part < parts; ++part) {
    Link* way = links_.link_to(relay);
    if (way == nullptr) return;
    fields_.Clear();
    wire::Envelope& envelope = *fields_.mutable_envelope();
    envelope.set_to(number_of(to));
    envelope.set_payload(encoded.payload.substr(part * size, size));
    if (parts > 1) envelope.set_half(2 * halved_ + part);
    Body body{fields_.SerializeAsString(), encoded.shares};
    for (std::uint16_t& share : body.shares) share = static_cast<std::uint16_t>(share / parts);
    send_envelope(*way, std::move(body));
  }
}

void Dispatcher::send_envelope(Link& way, Body body) {
  if (handshake_.can_seal(way.tag, way.invitation))
    return send_directly({way.tag, way.address}, 0, body, {});
  hold(way, std::move(body), /*is_envelope=*/true);
  if (local_.now - way.called < std::max(kLeastCallGap, patience())) return;
  way.called = local_.now;
  call_at({way.tag, way.address});
}

std::optional<Remote> Dispatcher::choose_relay(const Link& link) {
  const Directions* directions = nat_.find(link.tag);
  const Source* source = sources_.find(link.address);
  const bool is_proven = source != nullptr && source->prover == link.tag;
  const bool speaks_through_relay =
      local_.now - link.heard_relayed <= links_.quiet() + links_.pause();
  const bool has_had_its_chance =
      link.times_sent == kTriesBeforeRelay &&
      local_.now - *link.first_sent > 2 * (links_.usual_rtt() + links_.quiet());
  if (directions != nullptr) {
    const bool is_two_way = local_.now - link.heard <= 3 * links_.quiet() + links_.pause();
    if (is_proven && local_.now - link.heard_directly <=
                         (is_two_way ? links_.pause() : std::max(kOneWaySilence, links_.pause())))
      return {};
  } else if (is_proven || (!speaks_through_relay && !has_had_its_chance)) {
    return {};
  }

  const Link* last = speaks_through_relay ? links_.all().find(link.last_relay) : nullptr;
  if (last != nullptr) return Remote{last->tag, last->address};
  if (directions != nullptr && directions->anchor.tag != Tag{} &&
      directions->anchor.tag != link.tag) {
    return directions->anchor.tag == local_.self ? std::nullopt : std::optional(directions->anchor);
  }
  // A peer that does answer needs no relay, only time for its proof.
  if (source == nullptr || local_.now - link.heard_directly <= links_.quiet()) return {};
  const Link* introducer = links_.all().find(source->sponsor.tag);
  if (introducer == nullptr || introducer == &link || introducer->relayed_since) return {};
  return Remote{introducer->tag, introducer->address};
}

// Both ends do so, and each one's probe opens its own router for the other's.
void Dispatcher::probe(Link& link) {
  if (local_.now < link.next_probe) return;
  link.next_probe =
      local_.now +
      (local_.now - *link.relayed_since < kEagerProbing ? kEagerProbePeriod : kProbePeriod);
  std::vector<Address> places{link.address, link.seen_at};
  if (const Directions* directions = nat_.find(link.tag)) {
    places.push_back(directions->outside);
    if (nat_.own() && nat_.own()->outside.host == directions->outside.host) {
      places.push_back(directions->local);
    }
  }
  for (auto place = places.begin(); place != places.end(); ++place) {
    if (place->is_known() && std::find(places.begin(), place, *place) == place) {
      send_bare({link.tag, *place}, {.challenge = true});
    }
  }
}

void Dispatcher::pass_on(const Inbound& in, Source& source) {
  const wire::Envelope& given = in.packet.envelope();
  Link* onward = links_.all().find(Tag{given.to()});
  if (onward == nullptr || in.arrived - onward->heard_directly > Links::kIdleLife ||
      given.payload().size() > kMaxWrappedBytes ||
      !Sources::charge(source, Quota::kRelayedBytes, in.arrived, in.bytes)) {
    ++port_.counters().dropped_datagrams;
    return;
  }
  fields_.Clear();
  wire::Envelope& envelope = *fields_.mutable_envelope();
  envelope.set_from(number_of(in.carrier.tag));
  envelope.set_payload(given.payload());
  if (given.has_half()) envelope.set_half(given.half() % (2 * kHalfNumbers));
  if (in.is_proven) envelope.set_address(in.carrier.address.pack());
  Body body{fields_.SerializeAsString()};
  body.count_as(Purpose::kForwardedRecords, given.payload().size());
  // It may hold anything, keep-alives too, and its sender has no other way.
  if (!port_.pacer().admit(Priority::kNear, port_.overhead(onward->address) + body.bytes.size())) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  ++port_.counters().relayed_datagrams;
  send_envelope(*onward, std::move(body));
}

void Dispatcher::note_requests(const Inbound& in, Source& source) {
  if (in.packet.has_challenge()) source.owed_proof = in.packet.challenge();
  if (in.packet.wants_observed()) source.is_owed_observed = true;
  // Whoever we may have to relay for must be proven by then.
  if (!in.is_proven && (in.packet.wants_observed() || in.packet.has_envelope())) {
    source.is_owed_challenge = true;
  }
  if (source.is_owed() && awaiting_.size() < kMaxAwaiting) awaiting_.push_back(in.carrier);
}

void Dispatcher::send_directly(const Remote& to, std::uint8_t link_sequence, Body& body,
                               Extras extras) {
  Source* source = sources_.find(to.address);
  if (source == nullptr) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  Invitation none;
  Link* link = links_.all().find(to.tag);
  Invitation& invitation = link != nullptr ? link->invitation : none;
  if (!handshake_.can_seal(to.tag, invitation)) {
    if (link != nullptr && (extras.challenge || extras.wants_observed)) call_at(to);
    return;
  }
  // A bare proof asks for none in return, or two peers with nothing to say would go on.
  const bool is_bare = body.bytes.empty();
  const bool challenges =
      extras.challenge || extras.wants_observed || source->is_owed_challenge ||
      (!is_bare && source->prover != to.tag && source->challenged != local_.now);
  bool has_fields = challenges || source->owed_proof;
  if (has_fields) {
    fields_.Clear();
    if (challenges) fields_.set_challenge(sources_.cookie_for(to.address));
    fields_.set_wants_observed(extras.wants_observed);
    if (source->owed_proof) fields_.set_proof(*source->owed_proof);
    if (source->owed_proof && source->is_owed_observed) {
      fields_.set_observed(to.address.pack());
      fields_.set_is_reachable(!nat_.own());
    }
    has_fields = body.bytes.size() + fields_.ByteSizeLong() <= port_.room();
    if (has_fields) std::ignore = fields_.AppendToString(&body.bytes);
  }
  if (body.bytes.empty() && !handshake_.owes_word(to.tag)) return;

  auto sealed = handshake_.seal({local_.self, link_sequence}, to.tag, body, invitation, patience());
  if (!sealed) return;
  const bool is_paid =
      sources_.pay_for(*source,
                       sealed->packet.on_the_wire(to.address) +
                           (sealed->card ? sealed->card->on_the_wire(to.address) : 0),
                       local_.now);
  if (is_paid) {
    if (sealed->card) port_.emit(to.address, source->local, *std::move(sealed->card));
    port_.emit(to.address, source->local, std::move(sealed->packet));
  } else {
    ++port_.counters().withheld_datagrams;
  }
  if (is_bare || (is_paid && has_fields)) {
    if (challenges) source->challenged = local_.now;
    source->owed_proof.reset();
    source->is_owed_observed = source->is_owed_challenge = false;
  } else if (challenges) {
    send_bare(to, {.challenge = true});
  }
}

void Dispatcher::send_bare(const Remote& to, Extras extras) {
  Body nothing;
  send_directly(to, 0, nothing, extras);
}

void Dispatcher::call_anchor() {
  if (const auto anchor = nat_.due_anchor(local_.now); anchor && links_.link_to(*anchor) != nullptr)
    send_bare(*anchor, {.wants_observed = true});
}

void Dispatcher::answer_requests() {
  for (const Remote& peer : awaiting_) {
    const Source* source = sources_.find(peer.address);
    if (source != nullptr && source->is_owed()) send_bare(peer, {});
  }
  awaiting_.clear();
  for (const Tag tag : std::exchange(owed_words_, {})) {
    Link* link = links_.all().find(tag);
    Body nothing;
    if (link != nullptr && handshake_.owes_word(tag)) transmit(*link, nothing);
  }
}

}  // namespace earshot::net
