#include "peer/net/transport.h"

#include <algorithm>
#include <utility>

namespace earshot::net {
namespace {

bool is_for_layers_above(const wire::Packet& packet) {
  return packet.has_beacon() || !packet.first_hand().empty();
}

}  // namespace

Transport::Transport(const TransportConfig& config)
    : local_{config.self, config.advertise},
      port_(config.compress, 2 * config.most_peers),
      sources_(config.secret, config.most_peers),
      nat_(config.self) {
  port_.set_keys(config.keys);
  if (config.uplink > 0) port_.pacer().set_limit(config.uplink);
}

void Transport::enter_world(std::uint32_t digest, Duration tick) {
  local_.world = digest;
  links_.set_tick(tick);
}

void Transport::begin_tick(Time now, std::optional<std::uint64_t> beacon) {
  local_.now = now;
  links_.begin_tick();
  wire::Packet& fields = packer_.draft();
  if (beacon) fields.set_beacon(*beacon);
  fields.SerializeToString(&local_.beacon);
}

void Transport::flush() {
  dispatcher_.call_anchor();
  packer_.flush(dispatcher_);
  dispatcher_.answer_requests();
  links_.sweep();
  paths_.sweep();
}

std::optional<Inbound> Transport::drop() {
  count_dropped();
  return std::nullopt;
}

std::optional<Inbound> Transport::receive(Time arrived, const Address& from,
                                          std::string_view payload, const Address& local) {
  const auto frame = port_.read(arrived, from, payload, number_of(local_.self) ^ local_.world);
  if (!frame) return std::nullopt;
  const Header& header = frame->header;
  Inbound in{.sender = {header.sender},
             .arrived = arrived,
             .sent = arrived - links_.usual_rtt() / 2,
             .open = header.open,
             .packet = received_,
             .carrier = {header.sender, from},
             .local = local,
             .bytes = payload.size() + header_bytes(from)};
  const auto parse = [&] {
    return received_.ParseFromArray(frame->body.data(), static_cast<int>(frame->body.size()));
  };
  if (header.sender == local_.self && header.open && parse()) open_packets_.note_echo(received_);
  if (header.sender == local_.self || !from.is_known()) return drop();
  if (header.version != kWireVersion) {
    if (header.open) open_packets_.note_mismatch(*frame, in);
    return drop();
  }
  if (!parse()) return drop();

  const bool proves = received_.has_proof() && received_.proof() == sources_.cookie_for(from);
  // Anyone can forge an open packet, so one that proves nothing gets no entry, and earns no credit.
  Source* source = header.open && !proves
                       ? sources_.find(from)
                       : sources_.hear(from, header.open ? 0 : in.bytes, arrived, proves);
  if (source != nullptr) {
    if (!Sources::charge(*source, Quota::kDatagrams, arrived)) return drop();
    if (proves) source->prover = header.sender;
    source->local = local;
    in.is_proven = source->prover == header.sender;
  }
  if (proves) note_observed(in);
  if (header.open) return receive_open(std::move(in), source);
  return source == nullptr || local_.world == 0 ? drop()
                                                : receive_on_link(std::move(in), header, *source);
}

std::optional<Inbound> Transport::receive_open(Inbound in, Source* source) {
  open_packets_.note_challenge(in);
  if (in.packet.asks_again()) return std::nullopt;
  in.sender = paths_.to_carrier(in);
  if (!in.is_proven || !in.packet.has_knock()) return in;

  dispatcher_.note_requests(in, *source);
  paths_.note_directions(in);
  if (const auto advertised = Address::unpack(in.packet.advertised())) {
    if (Path path = paths_.hear_of(in, *advertised, in.sender.tag))
      in.sender.path = std::move(path);
  }
  return in;
}

std::optional<Inbound> Transport::receive_on_link(Inbound in, const Header& header,
                                                  Source& source) {
  Link* link = links_.all().find(header.sender);
  if (link == nullptr && Sources::charge(source, Quota::kTags, in.arrived))
    link = links_.link_to(in.carrier);
  if (link == nullptr) return drop();
  const bool is_credible = adopt_address(*link, in, source);
  dispatcher_.note_requests(in, source);
  if (!is_credible) return drop();

  if (received_.envelope().has_from()) return unwrap(in);
  if (received_.envelope().has_to()) {
    dispatcher_.pass_on(in, source);
    return std::nullopt;
  }
  if (!is_for_layers_above(received_)) return std::nullopt;
  return deliver(std::move(in), *link, header.link_sequence);
}

// A link moves to another address once that is proven. False for what is likelier a replay from
// elsewhere than the peer's first word from its new place.
bool Transport::adopt_address(Link& link, const Inbound& in, Source& source) {
  if (link.address == in.carrier.address || in.is_proven || link.heard_directly == kLongAgo ||
      !sources_.is_proven(link.address)) {
    link.address = in.carrier.address;
    link.heard_directly = std::max(link.heard_directly, in.arrived);
    return true;
  }
  source.is_owed_challenge = true;
  return in.arrived - link.heard_directly > links_.pause();
}

void Transport::note_observed(const Inbound& in) {
  const auto observed = Address::unpack(in.packet.observed());
  if (!observed || local_.advertise ||
      !nat_.note_observed(in.carrier, in.packet.is_reachable(), *observed, in.local, in.arrived)) {
    return;
  }
  for (Link& link : links_.all()) link.times_advertised = 0;
}

std::optional<Inbound> Transport::unwrap(const Inbound& in) {
  const wire::Envelope& envelope = received_.envelope();
  const Tag from{envelope.from()};
  if (from == Tag{} || from == in.carrier.tag || !unwrapped_.ParseFromString(envelope.packet()) ||
      !is_for_layers_above(unwrapped_)) {
    return drop();
  }
  Link* link = links_.all().find(from);
  if (link == nullptr && allows(in, Quota::kContacts)) link = links_.link_to({from, {}});
  if (link == nullptr) return drop();
  link->last_relay = in.carrier.tag;
  link->heard_relayed = in.arrived;
  if (const auto address = Address::unpack(envelope.address());
      address && paths_.note_hearsay(in, *address)) {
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

std::optional<Inbound> Transport::deliver(Inbound in, Link& link, std::uint8_t link_sequence) {
  link.heard = std::max(link.heard, in.arrived);
  link.quality.note_arrival(link_sequence);
  if (in.packet.ping()) link.quality.note_ping_arrival(link_sequence, in.arrived);
  if (in.packet.has_pong())
    links_.note_pong(link, in.packet.pong(), in.arrived, in.carrier.tag == link.tag);
  paths_.note_directions(in);
  if (const auto advertised = Address::unpack(in.packet.advertised());
      advertised && paths_.note_hearsay(in, *advertised)) {
    link.advertised = advertised;
  }

  const Directions* directions = nat_.find(link.tag);
  const Address address =
      link.advertised.value_or(directions != nullptr ? directions->outside : link.address);
  if (link.path.address() != address) link.path = paths_.to(address, link.tag);
  in.sender.path = link.path;
  in.sent = in.arrived - link.quality.rtt().value_or(links_.usual_rtt()) / 2;
  return in.sender.path ? std::optional(std::move(in)) : drop();
}

}  // namespace earshot::net
