#include <algorithm>
#include <tuple>

#include "peer/net/transport.h"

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

bool Transport::is_relayed(Tag peer) const {
  const Link* link = links_.find(peer);
  return link != nullptr && link->relayed_since;
}

void Transport::keep_directions(Tag peer) {
  nat_.keep(peer, now_);
  if (const Directions* directions = nat_.find(peer)) {
    for (const Address& way : {directions->outside, directions->local, directions->anchor.address})
      keep(way);
  }
}

void Transport::dispatch(Queued& queued) {
  Link& link = *links_.find(queued.to);
  link.filling = 0;
  if (!link.first_sent) link.first_sent = now_;
  if (link.times_sent < kTriesBeforeRelay) ++link.times_sent;
  if (find_sponsor_ && !sources_.is_proven(link.address)) {
    if (const auto sponsor = find_sponsor_(link.tag))
      std::ignore = sources_.hear_of(link.address, *sponsor, now_);
  }
  const std::optional<Endpoint> relay = choose_relay(link);
  add_link_fields(link, queued.body, relay ? kMaxWrappedBytes : port_.room());
  const std::uint8_t sequence = link.quality.next_sequence();
  if (!relay) {
    link.relayed_since.reset();
    const bool is_behind_nat = nat_.find(link.tag) != nullptr;
    const std::uint64_t withheld = counters().withheld_datagrams;
    send_directly({link.tag, link.address}, sequence, queued.body,
                  {.challenge = is_behind_nat && now_ - link.heard_directly > kOneWayCheck,
                   .wants_observed = !is_behind_nat && !advertise_ && nat_.wants_observer(now_)});
    link.is_withheld = counters().withheld_datagrams != withheld;
    return;
  }

  link.is_withheld = false;
  if (!link.relayed_since) link.next_probe = *(link.relayed_since = now_);
  probe(link);
  fields_.Clear();
  wire::Envelope& envelope = *fields_.mutable_envelope();
  envelope.set_to(number_of(queued.to));
  envelope.set_link_sequence(sequence);
  envelope.set_packet(queued.body.bytes);
  fields_.SerializeToString(&queued.body.bytes);
  if (const Link* way = link_to(*relay))
    send_directly({way->tag, way->address}, 0, queued.body, {});
}

std::optional<Endpoint> Transport::choose_relay(const Link& link) {
  const Directions* directions = nat_.find(link.tag);
  const Source* source = sources_.find(link.address);
  const bool is_proven = source != nullptr && source->prover == link.tag;
  const bool speaks_through_relay = now_ - link.heard_relayed <= quiet_ + pause_;
  const bool has_had_its_chance =
      link.times_sent == kTriesBeforeRelay && now_ - *link.first_sent > 2 * (usual_rtt() + quiet_);
  if (directions != nullptr) {
    const bool is_two_way = now_ - link.heard <= 3 * quiet_ + pause_;
    if (is_proven &&
        now_ - link.heard_directly <= (is_two_way ? pause_ : std::max(kOneWaySilence, pause_)))
      return {};
  } else if (is_proven || (!speaks_through_relay && !has_had_its_chance)) {
    return {};
  }

  const Link* last = speaks_through_relay ? links_.find(link.last_relay) : nullptr;
  if (last != nullptr) return Endpoint{last->tag, last->address};
  if (directions != nullptr && directions->anchor.tag != Tag{} &&
      directions->anchor.tag != link.tag) {
    return directions->anchor.tag == self_ ? std::nullopt : std::optional(directions->anchor);
  }
  // A peer that does answer needs no relay, only time for its proof.
  if (source == nullptr || now_ - link.heard_directly <= quiet_) return {};
  const Link* introducer = links_.find(source->sponsor.tag);
  if (introducer == nullptr || introducer == &link || introducer->relayed_since) return {};
  return Endpoint{introducer->tag, introducer->address};
}

// Both ends do so, and each one's probe opens its own router for the other's.
void Transport::probe(Link& link) {
  if (now_ < link.next_probe) return;
  link.next_probe =
      now_ + (now_ - *link.relayed_since < kEagerProbing ? kEagerProbePeriod : kProbePeriod);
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

void Transport::pass_on(const Inbound& in, Source& source) {
  const Link* onward = links_.find(Tag{in.packet.envelope().to()});
  if (onward == nullptr || in.arrived - onward->heard_directly > kIdleLinkLife ||
      in.packet.envelope().packet().size() > kMaxWrappedBytes ||
      !Sources::charge(source, Quota::kRelayedBytes, in.arrived, in.bytes)) {
    return count_dropped();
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
  if (!admit(Priority::kNear, port_.overhead(onward->address) + body.bytes.size())) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  ++port_.counters().relayed_datagrams;
  send_directly({onward->tag, onward->address}, 0, body, {});
}

std::optional<Inbound> Transport::unwrap(Inbound in) {
  const wire::Envelope& envelope = received_.envelope();
  const Tag from{envelope.from()};
  if (from == Tag{} || from == in.carrier.tag || !unwrapped_.ParseFromString(envelope.packet()) ||
      !unwrapped_.has_beacon()) {
    return drop();
  }
  Link* link = links_.find(from);
  if (link == nullptr && allows(in, Quota::kContacts)) link = link_to({from, {}});
  if (link == nullptr) return drop();
  link->last_relay = in.carrier.tag;
  link->heard_relayed = in.arrived;
  if (const auto address = Address::unpack(envelope.address()); address && hear_of(in, *address)) {
    link->seen_at = *address;
    if (!link->address.is_known()) link->address = *address;
  }
  return deliver({{from, {}},
                  in.arrived,
                  in.sent,
                  false,
                  unwrapped_,
                  in.carrier,
                  in.is_proven,
                  in.local,
                  in.bytes},
                 *link, static_cast<std::uint8_t>(envelope.link_sequence()));
}

}  // namespace earshot::net
