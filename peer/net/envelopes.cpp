// How the transport reads what a relay has brought.

#include <algorithm>

#include "peer/net/transport.h"

namespace earshot::net {

void Transport::open_account(Inbound& in) {
  Relay* relay = relay_table_.find(in.carrier.tag);
  if (relay == nullptr || !in.is_proven) return;
  relay->used = in.arrived;
  const Address account = Address::veiled(number_of(in.sender.tag));
  if (sources_.find(account) == nullptr && !allows(in, Quota::kContacts)) return;
  if (Source* source = sources_.hear(account, 0, in.arrived, true)) {
    source->note_proof(in.sender.tag, /*is_sealed=*/false);
    in.has_own_quota = true;
  }
}

std::optional<std::string> Transport::join_halves(const Inbound& in) {
  const wire::Envelope& envelope = in.packet.envelope();
  if (!envelope.has_half()) return envelope.payload();
  // On the relay's link, so that one relay cannot spoil what another brings.
  auto& halves = links_.all().find(in.carrier.tag)->halves;
  const auto partner = std::ranges::find_if(halves, [&](const Link::Half& half) {
    return half.from == Tag{envelope.from()} && half.number == (envelope.half() ^ 1U);
  });
  if (partner == halves.end()) {
    if (halves.size() == Link::kMaxHalves) halves.erase(halves.begin());
    halves.push_back({Tag{envelope.from()}, envelope.half(), envelope.payload()});
    return std::nullopt;
  }
  const std::string other = std::move(partner->bytes);
  halves.erase(partner);
  return envelope.half() % 2 == 0 ? envelope.payload() + other : other + envelope.payload();
}

void Transport::receive_relayed_hello(const Inbound& in) {
  if (in.packet.hello().has_call() && allows(in, Quota::kCards)) {
    wire::Packet answer;
    handshake_.write_answer(in.packet.hello(), in.sender.tag, in.arrived, *answer.mutable_hello());
    dispatcher_.send_through(in.carrier, in.sender.tag, port_.encode_hello(answer));
  } else if (!in.packet.hello().has_answers() || !take_answer(in, /*is_direct=*/false)) {
    count_dropped();
  }
}

std::optional<Inbound> Transport::unwrap(const Inbound& outer) {
  const wire::Envelope& envelope = received_.envelope();
  const Tag from{envelope.from()};
  if (envelope.is_absent()) {
    if (Link* link = links_.all().find(from)) dispatcher_.note_failure(*link, outer.carrier.tag);
    return std::nullopt;
  }
  const std::optional<std::string> payload = join_halves(outer);
  if (!payload) return std::nullopt;
  auto frame = port_.read(*payload, sessions_);
  if (!frame || frame->header.sender != from || from == outer.carrier.tag || from == local_.self ||
      frame->header.version != kWireVersion || !parse(*frame, unwrapped_)) {
    return drop();
  }
  Inbound in{{from, {}},    outer.arrived,   outer.sent,  false,      unwrapped_,
             outer.carrier, outer.is_proven, outer.local, outer.bytes};
  open_account(in);
  if (frame->session == nullptr && !local_.is_plain()) {
    if (unwrapped_.hello().sealed().empty()) {
      receive_relayed_hello(in);
      return std::nullopt;
    }
    frame = confirm(in, unwrapped_, outer.is_proven ? std::optional(Quota::kCards) : std::nullopt);
  }
  if (!frame || !accept(*frame, in) || in.open) return drop();

  Link* link = links_.all().find(from);
  if (link == nullptr && allows(in, Quota::kContacts)) link = links_.link_to({from, {}});
  if (link == nullptr) return drop();
  link->last_relay = in.carrier.tag;
  link->heard_relayed = in.arrived;
  const Address seen = Address::unpack(envelope.address()).value_or(Address{});
  if (seen.is_udp() && paths_.note_hearsay(in, seen)) {
    link->seen_at = seen;
    nat_.note_unveiled(from);
    if (!link->address.is_udp()) link->address = seen;
  }
  if (!link->address.is_known() && in.has_own_quota) link->address = in.teller().address;
  const bool is_through_ours =
      in.has_own_quota || (nat_.own() && nat_.own()->anchor.tag == in.carrier.tag);
  for (const wire::Aside& aside : unwrapped_.asides()) {
    if (aside.has_punch() && is_through_ours) dispatcher_.puncher().take(aside.punch(), from, seen);
  }
  dispatcher_.note_progress(*link, in.packet);
  if (!is_for_layers_above(unwrapped_)) return std::nullopt;
  return deliver(std::move(in), *link, frame->header.link_sequence);
}

}  // namespace earshot::net
