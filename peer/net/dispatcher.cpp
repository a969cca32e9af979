#include "peer/net/dispatcher.h"

#include <algorithm>
#include <tuple>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestHeld = 1s;
constexpr Duration kLeastCallGap = 120ms;

// On a link that is silent the other way, a challenge now and then shows that the way still works.
constexpr Duration kOneWayCheck = 700ms;
constexpr Duration kCallingBeforeOtherRelay = 700ms;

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
  if (const std::optional<Remote> relay = find_way(link)) {
    if (local_.now - std::max(*link.calling_since, link.relay_failed) >
        kCallingBeforeOtherRelay + patience())
      note_failure(link, relay->tag);
    return send_through(*relay, link.tag, handshake_.call(handshake_.call_number(link.tag), {}));
  }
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
    const Remote to{link.tag, link.address};
    const bool wants_observed =
        !local_.advertise && !local_.ways.is_relay && relays_.find(link.tag) == nullptr &&
        ((!is_behind_nat && nat_.wants_observer(local_.now)) || nat_.wants_witness(to, local_.now));
    send_directly(to, sequence, body,
                  {.challenge = is_behind_nat && local_.now - link.heard_directly > kOneWayCheck,
                   .wants_observed = wants_observed});
    link.is_withheld = port_.counters().withheld_datagrams != withheld;
    return;
  }
  const Tag to = link.tag;
  const auto sealed =
      handshake_.seal({local_.self, sequence}, to, body, link.invitation, patience());
  if (sealed && sealed->card) send_through(*relay, to, *sealed->card);
  if (sealed) send_through(*relay, to, sealed->packet);
}

void Dispatcher::send_envelope(Link& way, Body body) {
  if (handshake_.can_seal(way.tag, way.invitation))
    return send_directly({way.tag, way.address}, 0, body, {});
  hold(way, std::move(body), /*is_envelope=*/true);
  if (local_.now - way.called < std::max(kLeastCallGap, patience())) return;
  way.called = local_.now;
  call_at({way.tag, way.address});
}

void Dispatcher::note_requests(const Inbound& in, Source& source) {
  if (in.packet.has_challenge()) source.owed_proof = in.packet.challenge();
  if (in.packet.wants_observed()) source.is_owed_observed = true;
  // Whoever we may have to relay for must be proven by then, and so must a hole that is found.
  if (!in.is_proven && (in.packet.wants_observed() || in.packet.has_envelope() ||
                        local_.ways.is_relay || puncher_.is_busy_with(in.sender.tag))) {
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
    if (source->owed_proof && source->is_owed_observed) nat_.write_observed(to.address, fields_);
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
