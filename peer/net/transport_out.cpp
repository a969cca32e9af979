#include <algorithm>
#include <stdexcept>

#include "common/base/random.h"
#include "peer/net/transport.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxBeaconBytes = 11;
constexpr std::size_t kMaxBodyBytes = kMaxBeaconBytes + kMaxPartBytes;
constexpr int kAdvertiseRepeats = 3;
constexpr double kTellingBackoff = 0.05;

}  // namespace

void Transport::begin_tick(Time now, std::optional<std::uint64_t> beacon) {
  now_ = now;
  pace();
  fields_.Clear();
  if (beacon) fields_.set_beacon(*beacon);
  fields_.SerializeToString(&beacon_);
}

void Transport::pace() {
  congestion_.tick(now_, counters().sent_bytes, two_way_links_,
                   pacer().is_short() || backoff() > kTellingBackoff);
  if (congestion_.take_change_of_way()) {
    for (Link& link : links_) link.quality.forget_quickest();
  }
  port_.pacer().set_capacity(congestion_.capacity());
  port_.pacer().begin_tick(now_);
}

wire::Packet& Transport::draft() {
  draft_.Clear();
  return draft_;
}

Link* Transport::link_to(const Endpoint& to) {
  Link* link = to.tag == self_ ? nullptr : links_.find_or_add(to.tag);
  if (link == nullptr) return nullptr;
  // Where its datagrams come from is better evidence than what others say.
  if (to.address.is_known() && now_ - link->heard_directly > kIdleLinkLife) {
    link->address = to.address;
  }
  link->used = now_;
  return link;
}

std::size_t Transport::send(const Endpoint& to, Purpose purpose, const wire::Packet& part,
                            Priority priority) {
  if (pacer().rate() && !admit(priority, part.ByteSizeLong() + datagram_cost(to))) return 0;
  return send_admitted(to, purpose, part);
}

std::size_t Transport::send_admitted(const Endpoint& to, Purpose purpose,
                                     const wire::Packet& part) {
  const std::size_t size = part.ByteSizeLong();
  if (size > kMaxPartBytes) throw std::logic_error("a part is too large for a datagram");
  Link* link = link_to(to);
  if (link == nullptr || queued_ >= kMaxQueued) return 0;

  std::size_t added = size;
  if (link->filling == 0 || queue_[link->filling - 1].body.bytes.size() + size > kMaxBodyBytes) {
    if (queued_ == queue_.size()) queue_.emplace_back();
    Queued& fresh = queue_[queued_++];
    fresh.to = to.tag;
    fresh.body.bytes = beacon_;
    fresh.body.shares = {};
    fresh.body.count_as(purpose, beacon_.size());
    link->filling = static_cast<std::uint32_t>(queued_);
    added += port_.overhead(link->address) + beacon_.size();
  }
  Body& body = queue_[link->filling - 1].body;
  const std::size_t start = body.bytes.size();
  body.bytes.resize(start + size);
  part.SerializeWithCachedSizesToArray(reinterpret_cast<std::uint8_t*>(body.bytes.data() + start));
  body.count_as(purpose, size);
  return added;
}

void Transport::give_directions(const Endpoint& to, Tag about) {
  const Directions* directions = nat_.find(about);
  if (directions == nullptr || !is_sending_to(to.tag)) return;
  fields_.Clear();
  directions->write(*fields_.add_directions());
  send(to, Purpose::kOverlay, fields_, Priority::kKeepAlive);
}

void Transport::measure(Tag peer) {
  if (Link* link = links_.find(peer))
    link->ping_due = link->quality.wants_ping(now_, congestion_.is_wary());
}

// What finds no room waits for the link's next datagram.
void Transport::add_link_fields(Link& link, Body& body, std::size_t room) {
  const bool tells =
      (advertise_ || nat_.own()) && (link.ping_due || link.times_advertised < kAdvertiseRepeats);
  if (!tells && !link.ping_due && !link.quality.owes_pong()) return;
  fields_.Clear();
  if (tells && advertise_) fields_.set_advertised(advertise_->pack());
  if (tells && nat_.own()) nat_.own()->write(*fields_.add_directions());
  fields_.set_ping(link.ping_due);
  if (link.quality.owes_pong()) link.quality.write_pong(now_, *fields_.mutable_pong());
  if (body.bytes.size() + fields_.ByteSizeLong() > room) return;
  fields_.AppendToString(&body.bytes);
  if (tells && link.times_advertised < kAdvertiseRepeats) ++link.times_advertised;
  if (std::exchange(link.ping_due, false)) {
    link.quality.note_ping(
        now_, counters().sent_bytes + port_.overhead(link.address) + body.bytes.size());
  }
  link.quality.note_pong_sent();
}

void Transport::send_directly(const Endpoint& to, std::uint8_t link_sequence, Body& body,
                              Extras extras) {
  Source* source = sources_.find(to.address);
  if (source == nullptr) {
    ++port_.counters().withheld_datagrams;
    return;
  }
  // A bare proof asks for none in return, or two peers with nothing to say would go on.
  const bool is_bare = body.bytes.empty();
  const bool challenges = extras.challenge || extras.wants_observed || source->is_owed_challenge ||
                          (!is_bare && source->prover != to.tag && source->challenged != now_);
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
      port_.encode({self_, link_sequence}, body.bytes, number_of(to.tag) ^ world_);
  const bool is_paid = sources_.pay_for(*source, encoded.on_the_wire(to.address), now_);
  if (is_paid) {
    port_.emit(to.address, source->local, std::move(encoded), body);
  } else {
    ++port_.counters().withheld_datagrams;
  }
  if (is_bare || (is_paid && has_fields)) {
    if (challenges) source->challenged = now_;
    source->owed_proof.reset();
    source->is_owed_observed = source->is_owed_challenge = false;
  } else if (challenges) {
    send_bare(to, {.challenge = true});
  }
}

void Transport::send_bare(const Endpoint& to, Extras extras) {
  Body nothing;
  send_directly(to, 0, nothing, extras);
}

void Transport::flush() {
  if (const auto anchor = nat_.due_anchor(now_); anchor && link_to(*anchor) != nullptr) {
    send_bare(*anchor, {.wants_observed = true});
  }
  const std::span<Queued> queued = std::span(queue_).first(queued_);
  // On a slow line, a link that always had the same place would take its wait for its way.
  const std::size_t first =
      congestion_.capacity() ? mix_bits(counters().sent_datagrams) % (queued_ + 1) : 0;
  for (Queued& one : queued.subspan(first)) dispatch(one);
  for (Queued& one : queued.first(first)) dispatch(one);
  for (const Endpoint& creditor : creditors_) {
    const Source* source = sources_.find(creditor.address);
    if (source != nullptr && source->is_owed()) send_bare(creditor, {});
  }
  creditors_.clear();
  // A burst must not hold its memory for good.
  if (queue_.size() > 2 * queued_ + 16) queue_.resize(queued_);
  queued_ = 0;
  sweep();
}

void Transport::sweep() {
  if (now_ - swept_ < kIdleLinkLife / 4) return;
  swept_ = now_;
  links_.erase_if([&](const Link& link) {
    return now_ - std::max({link.heard, link.heard_directly, link.used}) > kIdleLinkLife;
  });
  two_way_links_ = static_cast<std::size_t>(std::ranges::count_if(links_, [&](const Link& link) {
    return link.quality.rtt() && !link.relayed_since && now_ - link.heard < kIdleLinkLife / 2;
  }));
  if (now_ - sources_swept_ < 5s) return;
  sources_swept_ = now_;
  for (const Link& link : links_) nat_.keep(link.tag, now_);
  nat_.sweep(now_);
  if (!keeps_all_) sources_.sweep(now_);
}

}  // namespace earshot::net
