#include "peer/net/transport.h"

#include <algorithm>
#include <utility>

namespace earshot::net {

Transport::Transport(const TransportConfig& config)
    : local_{config.credentials ? Tag{config.credentials->card().tag} : config.self,
             config.credentials,
             config.advertise,
             0,
             kLongAgo,
             {},
             config.ways},
      port_(local_, config.compress),
      sources_(config.secret, config.most_peers),
      nat_(local_),
      admission_(config.authority),
      sessions_(local_, admission_, config.most_peers),
      dispatcher_(local_, port_, sources_, nat_, links_, handshake_, relay_table_,
                  config.relay_guard),
      packer_(local_, port_, sources_, nat_, links_, handshake_, config.tamper) {
  set_keys(config.keys);
  if (config.uplink > 0) port_.pacer().set_limit(config.uplink);
  if (config.ways.is_relay_only || !config.ways.has_udp) {
    nat_.set_veiled(true);
    port_.set_gate([this](const Address& to) { return relay_table_.admits(to); });
  }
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
  std::ignore = fields.SerializeToString(&local_.beacon);
}

bool Transport::was_admin(const identity::Ticket& ticket, identity::WallTime given,
                          Time now) const {
  using identity::kClockSlack;
  // What is from before the world began is a replay from an earlier world.
  const auto began = admission_.wall_time() - links_.clock().at(now).time;
  return ticket.authority == admission_.authority() && ticket.role == identity::Role::kAdmin &&
         given >= began - kClockSlack &&
         given <= std::min(ticket.expires, admission_.wall_time()) + kClockSlack &&
         !admission_.is_banned(ticket) && ticket.is_authentic();
}

void Transport::flush() {
  sessions_.sweep();
  notary_.answer_requests();
  relays_.tick();
  dispatcher_.call_anchor();
  dispatcher_.punch();
  dispatcher_.release_held();
  packer_.flush(dispatcher_);
  dispatcher_.answer_requests();
  links_.sweep();
  paths_.sweep();
}

std::vector<LinkBytes> Transport::take_link_bytes() {
  std::optional<LinkTally>& tally = port_.tally();
  std::map<Address, LinkBytes> by_address = (tally ? *tally : tally.emplace()).take();
  for (const Link& link : links_.all()) {
    const auto silent = by_address.find(link.address);
    if (silent != by_address.end() && silent->second.tag == Tag{}) silent->second.tag = link.tag;
  }
  std::map<Tag, LinkBytes> by_tag;
  for (const auto& [address, bytes] : by_address) {
    LinkBytes& sum = by_tag[address.is_known() ? bytes.tag : Tag{}];
    sum.sent += bytes.sent;
    sum.received += bytes.received;
  }
  std::vector<LinkBytes> all;
  all.reserve(by_tag.size());
  for (const auto& [tag, sum] : by_tag) {
    const Session* session = sessions_.find(tag);
    all.push_back({tag, session != nullptr ? session->card->id : PeerId{}, sum.sent, sum.received});
  }
  return all;
}

std::optional<Inbound> Transport::drop() {
  count_dropped();
  return std::nullopt;
}

bool Transport::parse(const Framer::Frame& frame, wire::Packet& out) {
  return out.ParseFromArray(frame.body.data(), static_cast<int>(frame.body.size()));
}

bool Transport::accept(const Framer::Frame& frame, Inbound& in) {
  constexpr std::uint32_t kLongestHeldMs = 10'000;
  in.open = frame.header.open;
  if (frame.session == nullptr) return true;
  in.card = frame.session->card.get();
  return in.packet.held_ms() <= kLongestHeldMs && handshake_.accept(frame, in.packet, in.arrived);
}

std::optional<Inbound> Transport::receive(Time arrived, const Address& from,
                                          std::string_view payload, const Address& local) {
  port_.count_received(from, payload);
  if (dispatcher_.take_probe(payload, from, local, arrived)) return std::nullopt;
  auto frame = port_.read(payload, sessions_);
  if (!frame) return drop();
  const Tag sender = frame->header.sender;
  if (auto& tally = port_.tally()) tally->at(from).tag = sender;
  Inbound in{.sender = {sender},
             .arrived = arrived,
             .sent = arrived - links_.usual_rtt() / 2,
             .open = frame->header.open,
             .packet = received_,
             .carrier = {sender, from},
             .local = local,
             .bytes = payload.size() + header_bytes(from)};
  if (sender == local_.self && in.open && parse(*frame, received_))
    open_packets_.note_echo(received_);
  if (sender == local_.self || !from.is_known()) return drop();
  if (frame->header.version != kWireVersion) {
    if (in.open) open_packets_.note_mismatch(*frame, in);
    return drop();
  }
  if (!parse(*frame, received_)) return drop();

  const auto has_proof = [&] {
    return received_.has_proof() && received_.proof() == sources_.cookie_for(from);
  };
  bool proves = has_proof();
  if (frame->session == nullptr && !received_.hello().sealed().empty()) {
    if (proves) sources_.hear(from, 0, arrived, true);
    frame = confirm(in, received_, proves ? std::optional(Quota::kHandshakes) : std::nullopt);
  }
  if (!frame || !accept(*frame, in)) return drop();
  const bool is_clear = frame->session == nullptr && !local_.is_plain();
  const bool proves_sealed = !is_clear && has_proof();
  proves = proves || proves_sealed;

  // Anyone can forge an open packet, so one that proves nothing gets no entry, and earns no credit.
  Source* source = in.open && !proves
                       ? sources_.find(from)
                       : sources_.hear(from, in.open ? 0 : in.bytes, arrived, proves);
  if (source != nullptr) {
    // A relay brings many senders' datagrams, and limits each of them itself.
    const bool is_from_relay = !is_clear && relay_table_.find(sender) != nullptr;
    // A forged one must not use up what the sealed ones from there need.
    if (!is_from_relay &&
        !Sources::charge(*source, is_clear && !proves ? Quota::kClearDatagrams : Quota::kDatagrams,
                         arrived))
      return drop();
    if (proves && local_.ways.is_relay && source->prover != sender)
      links_.end_at({source->prover, from});
    if (proves) source->note_proof(sender, proves_sealed);
    if (!is_clear || proves) source->local = local;
    in.is_proven = source->prover == sender && (proves || !is_clear);
  }
  if (is_clear) return receive_clear(std::move(in), source, proves);
  if (proves_sealed) note_observed(in);
  if (in.open) return receive_open(std::move(in), source);
  return source == nullptr || local_.world == 0
             ? drop()
             : receive_on_link(std::move(in), frame->header, *source);
}

std::optional<Framer::Frame> Transport::confirm(const Inbound& in, wire::Packet& packet,
                                                std::optional<Quota> quota) {
  const auto may_check = [&] {
    return quota && allows(in, *quota) &&
           Sources::charge(callers_, Quota::kAllHandshakes, in.arrived);
  };
  const Sessions::Verdict verdict =
      sessions_.take(packet.hello().card(), in.arrived, may_check, in.sender.tag);
  if (verdict.refusal != wire::Hello::NONE && packet.has_challenge() &&
      quota == Quota::kHandshakes && allows(in, *quota)) {
    open_packets_.refuse(in, verdict.refusal, admission_.ban_of(verdict.id));
  }
  if (verdict.session == nullptr || sessions_.find_keyed(in.sender.tag) == nullptr)
    return std::nullopt;
  const auto frame = port_.read(packet.hello().sealed(), sessions_);
  const bool is_its_own = frame && frame->session == verdict.session;
  return is_its_own && parse(*frame, packet) ? frame : std::nullopt;
}

std::optional<Inbound> Transport::receive_clear(Inbound in, Source* source, bool proves) {
  const wire::Hello& hello = received_.hello();
  if (hello.has_call() && !received_.has_knock()) {
    open_packets_.answer_call(in, source);
    // The calls have crossed, so it is about to get our card.
    Link* link = links_.all().find(in.sender.tag);
    if (link != nullptr && link->calling_since && link->address == in.carrier.address &&
        link->invitation.card_sent == kLongAgo) {
      link->invitation.card_sent = in.arrived;
    }
    return std::nullopt;
  }
  if (hello.has_answers() && proves && take_answer(in, /*is_direct=*/true)) return std::nullopt;
  const bool is_answer = received_.has_hello() && !hello.has_call() && open_packets_.note_hello(in);
  if (is_answer) note_observed(in);
  if (is_answer) note_relay_word(in);
  if (received_.asks_again()) open_packets_.note_challenge(in);

  // A welcome without an answer is from a --plain world, which its reader will want to say.
  const bool is_welcome = received_.has_welcome() && (is_answer || !received_.has_hello());
  if (!is_welcome && (!received_.has_knock() || received_.knock().world() != 0))
    return is_answer || received_.asks_again() ? std::nullopt : drop();
  // Nothing else in it may be believed.
  unwrapped_.Clear();
  if (is_welcome) *unwrapped_.mutable_welcome() = received_.welcome();
  if (!is_welcome) *unwrapped_.mutable_knock() = received_.knock();
  if (received_.has_hello()) *unwrapped_.mutable_hello() = hello;
  if (received_.has_challenge()) unwrapped_.set_challenge(received_.challenge());
  unwrapped_.set_wants_observed(received_.wants_observed());
  received_.Swap(&unwrapped_);
  in.sender = paths_.to_carrier(in);
  return in;
}

bool Transport::take_answer(const Inbound& in, bool is_direct) {
  Link* link = links_.all().find(in.sender.tag);
  if (link == nullptr || in.packet.hello().answers() != handshake_.call_number(link->tag))
    return false;
  if (!handshake_.take_answer(link->tag, in.packet, in.arrived, link->invitation)) {
    count_dropped();
    return true;
  }
  if (is_direct &&
      (link->address == in.carrier.address || in.arrived - link->heard_directly > links_.pause())) {
    link->address = in.carrier.address;
    link->heard_directly = std::max(link->heard_directly, in.arrived);
    relays_.note_heard(in.carrier, in.arrived);
  }
  dispatcher_.note_progress(*link, in.packet);
  return true;
}

std::optional<Inbound> Transport::receive_open(Inbound in, Source* source) {
  open_packets_.note_challenge(in);
  if (in.packet.asks_again()) return std::nullopt;
  in.sender = paths_.to_carrier(in);
  if (!in.packet.asides().empty()) {
    note_relay_word(in);
    return std::nullopt;
  }
  const wire::Knock& knock = in.packet.knock();
  if (knock.seeks_relay()) {
    if (knock.is_relay() && in.is_proven && knock.world() == local_.world)
      relay_table_.hear_of(in.carrier.address, in);
    if (!local_.ways.is_relay) return std::nullopt;
  }
  if (!in.is_proven || knock.world() == 0) return in;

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
  // A relay serves one peer at each address, and only at one that is proven.
  if (local_.ways.is_relay && (!in.is_proven || received_.envelope().has_from())) {
    dispatcher_.note_requests(in, source);
    return drop();
  }
  Link* link = links_.all().find(header.sender);
  if (link == nullptr && Sources::charge(source, Quota::kTags, in.arrived))
    link = links_.link_to(in.carrier);
  if (link == nullptr) return drop();
  const bool is_credible = adopt_address(*link, in, source);
  dispatcher_.note_requests(in, source);
  if (!is_credible) return drop();
  dispatcher_.note_progress(*link, in.packet);
  relays_.note_heard(in.carrier, in.arrived);
  nat_.note_unveiled(link->tag);
  note_relay_word(in);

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
  // The way to a relay is ours to choose, and what is still on the old one is welcome.
  if (const Relay* relay = relay_table_.find(link.tag);
      relay != nullptr && relay->way != in.carrier.address)
    return in.is_proven;
  if (link.address == in.carrier.address || (in.is_proven && source.is_proven_sealed) ||
      link.heard_directly == kLongAgo || !sources_.is_proven(link.address)) {
    link.address = in.carrier.address;
    link.heard_directly = std::max(link.heard_directly, in.arrived);
    return true;
  }
  source.is_owed_challenge = true;
  return in.arrived - link.heard_directly > links_.pause();
}

void Transport::note_observed(const Inbound& in) {
  const auto observed = Address::unpack(in.packet.observed());
  if (!observed || local_.advertise || local_.ways.is_relay) return;
  const auto forwarded = Address::unpack(in.packet.forwarded());
  if (forwarded && forwarded->is_public() && observed->is_private()) {
    nat_.note_housemate(in.carrier, *forwarded, in.local, in.arrived);
  } else {
    nat_.note_observed(in.carrier, in.packet.is_reachable(), *observed, in.local, in.arrived);
  }
}

void Transport::note_relay_word(const Inbound& in) {
  for (const wire::Aside& aside : in.packet.asides()) {
    if (aside.relay_visit().standing() == wire::RelayVisit::RELAY && local_.ways.is_relay)
      relay_table_.hear_of(in.carrier.address, in);
    if (!aside.has_relay_news() || in.card == nullptr) continue;
    relays_.take_news(aside.relay_news(), in);
    if (in.is_proven && relay_table_.find(in.sender.tag) != nullptr) note_observed(in);
  }
  // Relays tell of each other, so a player's word is needed only for the first.
  if (in.packet.relay().empty() || !in.is_proven || local_.ways.is_relay ||
      relay_table_.live_count() > 0)
    return;
  if (const auto relay = Address::unpack(in.packet.relay())) relay_table_.hear_of(*relay, in);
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
  in.sent = in.arrived - link.quality.rtt().value_or(links_.usual_rtt()) / 2 -
            std::chrono::milliseconds(in.packet.held_ms());
  if (!in.sender.path) return drop();
  notary_.handle(in);
  return in;
}

}  // namespace earshot::net
