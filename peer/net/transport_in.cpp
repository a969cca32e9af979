#include <algorithm>

#include "peer/net/transport.h"

namespace earshot::net {

using namespace std::chrono_literals;

Transport::Transport(const TransportConfig& config)
    : self_(config.self),
      advertise_(config.advertise),
      port_(config.compress, 2 * config.most_peers),
      sources_(config.secret, config.most_peers),
      nat_(config.self) {
  port_.set_keys(config.keys);
  if (config.uplink > 0) port_.pacer().set_limit(config.uplink);
}

void Transport::enter_world(std::uint32_t digest, Duration tick) {
  world_ = digest;
  pause_ = quiet_ = std::max<Duration>(250ms, tick * 5 / 2);
}

std::optional<Inbound> Transport::drop() {
  count_dropped();
  return std::nullopt;
}

std::optional<Inbound> Transport::receive(Time arrived, const Address& from,
                                          std::string_view payload, const Address& local) {
  const auto frame = port_.read(arrived, from, payload, number_of(self_) ^ world_);
  if (!frame) return std::nullopt;
  const Header& header = frame->header;
  Inbound in{.sender = {header.sender, from},
             .arrived = arrived,
             .sent = arrived - usual_rtt() / 2,
             .open = header.open,
             .packet = received_,
             .carrier = {header.sender, from},
             .local = local,
             .bytes = payload.size() + header_bytes(from)};
  if (header.sender == self_ && header.open) note_echo(*frame);
  if (header.sender == self_ || !from.is_known()) return drop();
  if (header.version != kWireVersion) {
    if (header.open) note_stranger(*frame, in);
    return drop();
  }
  if (!received_.ParseFromArray(frame->body.data(), static_cast<int>(frame->body.size()))) {
    return drop();
  }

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
  if (header.open) return receive_open(in, source);
  return source == nullptr || world_ == 0 ? drop() : receive_on_link(in, header, *source);
}

std::optional<Inbound> Transport::receive_on_link(Inbound in, const Header& header,
                                                  Source& source) {
  Link* link = links_.find(header.sender);
  if (link == nullptr && Sources::charge(source, Quota::kTags, in.arrived))
    link = link_to(in.carrier);
  if (link == nullptr) return drop();
  const bool is_credible = adopt_address(*link, in, source);
  note_requests(in, source);
  if (!is_credible) return drop();

  if (received_.envelope().has_from()) return unwrap(in);
  if (received_.envelope().has_to()) {
    pass_on(in, source);
    return std::nullopt;
  }
  if (!received_.has_beacon()) return std::nullopt;
  return deliver(in, *link, header.link_sequence);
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
  return in.arrived - link.heard_directly > pause_;
}

void Transport::note_requests(const Inbound& in, Source& source) {
  if (in.packet.has_challenge()) source.owed_proof = in.packet.challenge();
  if (in.packet.wants_observed()) source.is_owed_observed = true;
  // Whoever we may have to relay for must be proven by then.
  if (!in.is_proven && (in.packet.wants_observed() || in.packet.has_envelope())) {
    source.is_owed_challenge = true;
  }
  if (source.is_owed() && creditors_.size() < kMaxQueued) creditors_.push_back(in.carrier);
}

void Transport::note_observed(const Inbound& in) {
  const auto observed = Address::unpack(in.packet.observed());
  if (!observed || advertise_ ||
      !nat_.note_observed(in.carrier, in.packet.is_reachable(), *observed, in.local, in.arrived)) {
    return;
  }
  for (Link& link : links_) link.times_advertised = 0;
}

void Transport::note_directions(const Inbound& in) {
  for (const wire::Directions& told : in.packet.directions()) {
    std::optional<Directions> directions = Directions::read(told);
    if (!directions || !hear_of(in, directions->outside)) continue;
    if (nat_.find(directions->tag) == nullptr && !allows(in, Quota::kMentions)) continue;
    if (directions->anchor.tag != Tag{} && !hear_of(in, directions->anchor.address)) {
      directions->anchor = {};
    }
    // A local address is still passed on, but it leads somewhere only from behind the same router.
    const bool is_mate = nat_.own() && nat_.own()->outside.host == directions->outside.host;
    if (is_mate && directions->local.is_known() && !hear_of(in, directions->local)) {
      directions->local = {};
    }
    nat_.note(*directions, directions->tag == in.sender.tag, in.arrived);
  }
}

std::optional<Inbound> Transport::deliver(Inbound in, Link& link, std::uint8_t link_sequence) {
  link.heard = std::max(link.heard, in.arrived);
  link.quality.note_arrival(link_sequence);
  if (in.packet.ping()) link.quality.note_ping_arrival(link_sequence, in.arrived);
  if (in.packet.has_pong()) note_pong(link, in);
  note_directions(in);
  if (const auto advertised = Address::unpack(in.packet.advertised());
      advertised && hear_of(in, *advertised)) {
    link.advertised = advertised;
  }

  const Directions* directions = nat_.find(link.tag);
  in.sender = {link.tag, link.advertised.value_or(directions != nullptr ? directions->outside
                                                                        : link.address)};
  in.sent = in.arrived - link.quality.rtt().value_or(usual_rtt()) / 2;
  return in.sender.address.is_known() ? std::optional(in) : drop();
}

void Transport::note_pong(Link& link, const Inbound& in) {
  const auto echo = link.quality.note_pong(in.packet.pong(), in.arrived, congestion_.queue());
  if (!echo) return;
  usual_rtt_ = usual_rtt_ ? (*usual_rtt_ * 7 + echo->rtt) / 8 : echo->rtt;
  // A relay's own wait would look like a queue.
  if (link.relayed_since || in.carrier.tag != link.tag) return link.quality.forget_quickest();
  congestion_.note_echo(link.tag, *echo, in.arrived);
}

bool Transport::allows(const Inbound& in, Quota quota) {
  Source* source = sources_.find(in.carrier.address);
  return source != nullptr && Sources::charge(*source, quota, in.arrived);
}

const LinkQuality* Transport::quality(Tag peer) const {
  const Link* link = links_.find(peer);
  return link == nullptr ? nullptr : &link->quality;
}

}  // namespace earshot::net
