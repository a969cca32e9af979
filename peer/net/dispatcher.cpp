#include "peer/net/dispatcher.h"

#include <algorithm>
#include <tuple>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

// Its own tag and length, the peer, the link's sequence, and the packet's tag and length.
constexpr std::size_t kEnvelopeBytes = 15;
constexpr std::size_t kMaxWrappedBytes = kMaxPayloadBytes - kMaxFrameBytes - kEnvelopeBytes;
static_assert(kMaxPartBytes + 11 <= kMaxWrappedBytes);

// On a link that is silent the other way, a challenge now and then shows that the way still works.
constexpr Duration kOneWayCheck = 700ms;
constexpr Duration kOneWaySilence = 2s;
// So that loss alone seldom sends a link the long way round.
constexpr std::uint8_t kTriesBeforeRelay = 5;
constexpr Duration kEagerProbing = 1500ms;
constexpr Duration kEagerProbePeriod = 150ms;
constexpr Duration kProbePeriod = 3s;

}  // namespace

void Dispatcher::dispatch(Link& link, Body& body) {
  if (!link.first_sent) link.first_sent = local_.now;
  if (link.times_sent < kTriesBeforeRelay) ++link.times_sent;
  if (link.sponsor.tag != Tag{} && !sources_.is_proven(link.address))
    std::ignore = sources_.hear_of(link.address, link.sponsor, local_.now);
  const std::optional<Remote> relay = choose_relay(link);
  links_.add_link_fields(link, body, relay ? kMaxWrappedBytes : port_.room());
  const std::uint8_t sequence = link.quality.next_sequence();
  if (!relay) {
    link.relayed_since.reset();
    const bool is_behind_nat = nat_.find(link.tag) != nullptr;
    const std::uint64_t withheld = port_.counters().withheld_datagrams;
    send_directly(
        {link.tag, link.address}, sequence, body,
        {.challenge = is_behind_nat && local_.now - link.heard_directly > kOneWayCheck,
         .wants_observed = !is_behind_nat && !local_.advertise && nat_.wants_observer(local_.now)});
    link.is_withheld = port_.counters().withheld_datagrams != withheld;
    return;
  }

  link.is_withheld = false;
  if (!link.relayed_since) link.next_probe = *(link.relayed_since = local_.now);
  probe(link);
  fields_.Clear();
  wire::Envelope& envelope = *fields_.mutable_envelope();
  envelope.set_to(number_of(link.tag));
  envelope.set_link_sequence(sequence);
  envelope.set_packet(body.bytes);
  fields_.SerializeToString(&body.bytes);
  if (const Link* way = links_.link_to(*relay))
    send_directly({way->tag, way->address}, 0, body, {});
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
  const Link* onward = links_.all().find(Tag{in.packet.envelope().to()});
  if (onward == nullptr || in.arrived - onward->heard_directly > Links::kIdleLife ||
      in.packet.envelope().packet().size() > kMaxWrappedBytes ||
      !Sources::charge(source, Quota::kRelayedBytes, in.arrived, in.bytes)) {
    ++port_.counters().dropped_datagrams;
    return;
  }
  fields_.Clear();
  wire::Envelope& envelope = *fields_.mutable_envelope();
  envelope.set_from(number_of(in.carrier.tag));
  envelope.set_link_sequence(in.packet.envelope().link_sequence() % 256);
  envelope.set_packet(in.packet.envelope().packet());
  if (in.is_proven) envelope.set_address(in.carrier.address.pack());
  if (fields_.ByteSizeLong() > port_.room()) envelope.clear_address();
  Body body{fields_.SerializeAsString()};
  body.count_as(Purpose::kForwardedRecords, envelope.packet().size());
  // It may hold anything, keep-alives too, and its sender has no other way.
  if (!port_.pacer().admit(Priority::kNear, port_.overhead(onward->address) + body.bytes.size())) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  ++port_.counters().relayed_datagrams;
  send_directly({onward->tag, onward->address}, 0, body, {});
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
    if (has_fields) fields_.AppendToString(&body.bytes);
  }
  if (body.bytes.empty()) return;

  Port::Encoded encoded =
      port_.encode({local_.self, link_sequence}, body.bytes, number_of(to.tag) ^ local_.world);
  const bool is_paid = sources_.pay_for(*source, encoded.on_the_wire(to.address), local_.now);
  if (is_paid) {
    port_.emit(to.address, source->local, std::move(encoded), body);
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
}

}  // namespace earshot::net
