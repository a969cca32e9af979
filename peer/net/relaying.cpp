// The dispatcher's part in links that are not direct: it picks their relay, wraps their datagrams
// and probes for a direct way. It also passes on the envelopes of others.

#include <algorithm>
#include <tuple>

#include "peer/net/dispatcher.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

// Its own tag and length, the peer, an IPv6 address, the half, and the payload's tag and length.
constexpr std::size_t kEnvelopeBytes = 36;
constexpr std::size_t kMaxWrappedBytes = kMaxPartBytes - kEnvelopeBytes;
constexpr std::uint32_t kHalfNumbers = 4096;

constexpr Duration kOneWaySilence = 2s;
// So that loss alone seldom sends a link the long way round.
constexpr std::uint8_t kTriesBeforeRelay = 5;
constexpr Duration kEagerProbing = 1500ms;
constexpr Duration kEagerProbePeriod = 150ms;
constexpr Duration kProbePeriod = 3s;
constexpr Duration kFailedRelayMemory = 5s;

}  // namespace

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
  if (!nat_.is_veiled()) probe(link);
  return relay;
}

void Dispatcher::send_through(const Remote& relay, Tag to, const Port::Encoded& encoded) {
  if (Relay* known = relays_.find(relay.tag)) known->used = local_.now;
  const std::size_t parts = encoded.payload.size() > kMaxWrappedBytes ? 2 : 1;
  const std::size_t size = (encoded.payload.size() + parts - 1) / parts;
  if (parts > 1) halved_ = (halved_ + 1) % kHalfNumbers;
  for (std::uint32_t part = 0; part < parts; ++part) {
    Link* way = links_.link_to(relay);
    if (way == nullptr) return;
    fields_.Clear();
    wire::Envelope& envelope = *fields_.mutable_envelope();
    envelope.set_to(number_of(to));
    envelope.set_hides(nat_.is_veiled());
    envelope.set_payload(encoded.payload.substr(part * size, size));
    if (parts > 1) envelope.set_half(2 * halved_ + part);
    Body body{fields_.SerializeAsString(), encoded.shares};
    for (std::uint16_t& share : body.shares) share = static_cast<std::uint16_t>(share / parts);
    send_envelope(*way, std::move(body));
  }
}

bool Dispatcher::speaks_through_relay(const Link& link) const {
  return local_.now - link.heard_relayed <= links_.quiet() + links_.pause();
}

bool Dispatcher::goes_directly(const Link& link) {
  if (local_.ways.is_relay || relays_.find(link.tag) != nullptr) return true;
  if (nat_.is_veiled() || link.address.is_veiled()) return false;
  const Source* source = sources_.find(link.address);
  const bool is_proven = source != nullptr && source->prover == link.tag;
  if (nat_.find(link.tag) != nullptr) {
    const bool is_two_way = local_.now - link.heard <= 3 * links_.quiet() + links_.pause();
    return is_proven &&
           local_.now - link.heard_directly <=
               (is_two_way ? links_.pause() : std::max(kOneWaySilence, links_.pause()));
  }
  const bool has_had_its_chance =
      link.times_sent == kTriesBeforeRelay &&
      local_.now - link.first_sent.value_or(local_.now) > 2 * (links_.usual_rtt() + links_.quiet());
  return is_proven || (!speaks_through_relay(link) && !has_had_its_chance);
}

void Dispatcher::note_failure(Link& link, Tag relay) const {
  if (relays_.find(relay) == nullptr || std::ranges::count(link.failed_relays, relay) > 0) return;
  link.failed_relays.push_back(relay);
  link.relay_failed = local_.now;
}

std::optional<Remote> Dispatcher::choose_relay(Link& link) {
  if (goes_directly(link)) return {};
  const auto is_untried = [&](const Relay* relay) {
    return relay != nullptr && relay->is_live &&
           std::ranges::count(link.failed_relays, relay->tag) == 0;
  };
  if (local_.now - link.relay_failed > kFailedRelayMemory ||
      std::ranges::none_of(relays_.all(), [&](const Relay& relay) { return is_untried(&relay); }))
    link.failed_relays.clear();
  const Directions* directions = nat_.find(link.tag);
  const Remote anchor = directions != nullptr ? directions->anchor : Remote{};
  const Tag last = speaks_through_relay(link) ? link.last_relay : Tag{};
  for (const Relay* relay : {relays_.find(anchor.tag), relays_.find(last)}) {
    if (is_untried(relay)) return relay->remote();
  }

  const Source* source = sources_.find(link.address);
  if (!nat_.is_veiled()) {
    // These are peers, or relays that we have yet to meet. A punch counts only through the anchor.
    const bool has_anchor = anchor.address.is_known() && anchor.tag != Tag{} &&
                            anchor.tag != link.tag && relays_.find(anchor.tag) == nullptr;
    const Link* way = relays_.find(last) == nullptr ? links_.all().find(last) : nullptr;
    if (way != nullptr && (!has_anchor || !puncher_.is_busy_with(link.tag)))
      return Remote{way->tag, way->address};
    if (has_anchor) return anchor.tag == local_.self ? std::nullopt : std::optional(anchor);
    // A peer that does answer needs no relay, only time for its proof.
    if (local_.now - link.heard_directly <= links_.quiet()) return {};
  }
  if (const Relay* home = relays_.find(nat_.relay().tag); is_untried(home)) return home->remote();
  for (const Relay& relay : relays_.all()) {
    if (is_untried(&relay)) return relay.remote();
  }
  const Link* introducer =
      source != nullptr && !nat_.is_veiled() ? links_.all().find(source->sponsor.tag) : nullptr;
  if (introducer == nullptr || introducer == &link || introducer->relayed_since) return {};
  return Remote{introducer->tag, introducer->address};
}

// Both ends do so, and each one's probe opens its own router for the other's.
void Dispatcher::probe(Link& link) {
  puncher_.consider(link);
  if (local_.now < link.next_probe) return;
  link.next_probe =
      local_.now +
      (local_.now - *link.relayed_since < kEagerProbing ? kEagerProbePeriod : kProbePeriod);
  std::vector<Address> places{link.address, link.seen_at, puncher_.hole_of(link.tag)};
  if (const Directions* directions = nat_.find(link.tag)) {
    places.push_back(directions->outside);
    if (nat_.shares_router(*directions)) places.push_back(directions->local);
  }
  for (auto place = places.begin(); place != places.end(); ++place) {
    if (place->is_udp() && std::find(places.begin(), place, *place) == place) {
      send_bare({link.tag, *place}, {.challenge = true});
    }
  }
}

void Dispatcher::punch() {
  for (Puncher::Errand& errand : puncher_.tick()) {
    if (!errand.punch) {
      send_bare(errand.to, {.challenge = true});
    } else if (Link* link = links_.all().find(errand.to.tag)) {
      wire::Packet packet;
      *packet.add_asides()->mutable_punch() = *std::move(errand.punch);
      Body body{packet.SerializeAsString()};
      dispatch(*link, body);
    }
  }
}

bool Dispatcher::take_probe(std::string_view payload, const Address& from, const Address& local,
                            Time arrived) {
  const Tag peer = puncher_.sender_of(payload, from);
  if (peer == Tag{}) return false;
  if (Source* source = sources_.hear(from, payload.size() + header_bytes(from), arrived, false)) {
    source->local = local;
    send_bare({peer, from}, {.challenge = true});
  }
  return true;
}

bool Dispatcher::may_relay(const Inbound& in, Tag to, Source& source) {
  if (relay_guard_) return relay_guard_(in.carrier.tag, to, in.bytes, in.arrived);
  relay_budget_.refill(in.arrived);
  return relay_budget_.has_any() &&
         Sources::charge(source, Quota::kRelayedBytes, in.arrived, in.bytes);
}

void Dispatcher::pass_on(const Inbound& in, Source& source) {
  const wire::Envelope& given = in.packet.envelope();
  if (given.payload().size() > kMaxWrappedBytes || !may_relay(in, Tag{given.to()}, source)) {
    ++port_.counters().dropped_datagrams;
    return;
  }
  Link* onward = links_.all().find(Tag{given.to()});
  fields_.Clear();
  wire::Envelope& envelope = *fields_.mutable_envelope();
  if (onward == nullptr || in.arrived - onward->heard_directly > Links::kIdleLife) {
    ++port_.counters().dropped_datagrams;
    if (!local_.ways.is_relay) return;
    envelope.set_from(given.to());
    envelope.set_is_absent(true);
    Body notice{fields_.SerializeAsString()};
    return send_directly(in.carrier, 0, notice, {});
  }
  envelope.set_from(number_of(in.carrier.tag));
  envelope.set_payload(given.payload());
  if (given.has_half()) envelope.set_half(given.half() % (2 * kHalfNumbers));
  if (in.is_proven && !given.hides() && in.carrier.address.is_udp())
    envelope.set_address(nat_.as_seen_by(onward->address, in.carrier.address).pack());
  Body body{fields_.SerializeAsString()};
  body.count_as(Purpose::kForwardedRecords, given.payload().size());
  // It may hold anything, keep-alives too, and its sender has no other way.
  const std::size_t bytes = port_.overhead(onward->address) + body.bytes.size();
  if (!port_.pacer().admit(Priority::kNear, bytes)) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  relay_budget_.spend(static_cast<double>(bytes));
  ++port_.counters().relayed_datagrams;
  send_envelope(*onward, std::move(body));
}

}  // namespace earshot::net
