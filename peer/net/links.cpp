#include "peer/net/links.h"

#include <algorithm>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr int kAdvertiseRepeats = 3;
constexpr double kTellingBackoff = 0.05;
constexpr Duration kMostQueueing = 300ms;
constexpr Duration kUnheardAfter = 800ms;

}  // namespace

void Links::set_tick(Duration tick) { pause_ = quiet_ = std::max<Duration>(250ms, tick * 5 / 2); }

void Links::begin_tick() {
  clock_.settle(local_.now);
  congestion_.tick(local_.now, port_.counters().sent_bytes, two_way_links_,
                   port_.pacer().is_short() || port_.pacer().backoff() > kTellingBackoff);
  if (congestion_.take_change_of_way()) {
    for (Link& link : links_) link.quality.forget_quickest();
  }
  // Slow clients must not make a relay hold back what is for the others.
  if (!local_.ways.is_relay) port_.pacer().set_capacity(congestion_.capacity());
  port_.pacer().begin_tick(local_.now);
}

Link* Links::link_to(const Remote& to) {
  Link* link = to.tag == local_.self ? nullptr : links_.find_or_add(to.tag);
  if (link == nullptr) return nullptr;
  // Where its datagrams come from is better evidence than what others say.
  if (to.address.is_known() && local_.now - link->heard_directly > kIdleLife) {
    link->address = to.address;
  }
  link->used = local_.now;
  return link;
}

void Links::end_at(const Remote& peer) {
  if (Link* link = links_.find(peer.tag); link != nullptr && link->address == peer.address)
    link->heard = link->heard_directly = link->used = kLongAgo;
}

void Links::measure(Tag peer) {
  if (Link* link = links_.find(peer))
    link->ping_due = link->ping_due || link->quality.wants_ping(local_.now, congestion_.is_wary());
}

void Links::measure_now(Tag peer) {
  if (Link* link = links_.find(peer)) link->ping_due = is_ping_pressing_ = true;
}

const LinkQuality* Links::quality(Tag peer) const {
  const Link* link = links_.find(peer);
  return link == nullptr ? nullptr : &link->quality;
}

bool Links::is_relayed(Tag peer) const {
  const Link* link = links_.find(peer);
  const Directions* directions = nat_.find(peer);
  return (link != nullptr && link->relayed_since) || nat_.is_veiled() ||
         (directions != nullptr && directions->outside.is_veiled());
}

Time Links::last_unheard() const {
  return pong_due_ && local_.now > *pong_due_ ? local_.now : unheard_until_;
}

void Links::add_link_fields(Link& link, Body& body, std::size_t room) {
  if (nat_.take_change()) {
    for (Link& any : links_) any.times_advertised = 0;
  }
  const bool tells = (local_.advertise || nat_.own()) &&
                     (link.ping_due || link.times_advertised < kAdvertiseRepeats);
  if (!tells && !link.is_owed_relay && !link.ping_due && !link.quality.owes_pong()) return;
  fields_.Clear();
  if (tells && local_.advertise) fields_.set_advertised(local_.advertise->pack());
  if (tells && nat_.own()) nat_.own()->write(*fields_.add_directions());
  if (link.is_owed_relay && nat_.relay().address.is_known())
    fields_.set_relay(nat_.relay().address.pack());
  fields_.set_ping(link.ping_due);
  if (link.quality.owes_pong()) {
    wire::Pong& pong = *fields_.mutable_pong();
    link.quality.write_pong(local_.now, pong);
    const auto [time, error] = clock_.at(link.quality.pinged());
    pong.set_world_time(WorldClock::to_wire(time));
    pong.set_world_error(static_cast<std::uint32_t>(WorldClock::to_wire(error)));
  }
  if (body.bytes.size() + fields_.ByteSizeLong() > room) return;
  std::ignore = fields_.AppendToString(&body.bytes);
  link.is_owed_relay = false;
  if (tells && link.times_advertised < kAdvertiseRepeats) ++link.times_advertised;
  if (std::exchange(link.ping_due, false)) {
    // On a quiet link a pong waits for the next datagram.
    const Duration wait = std::exchange(is_ping_pressing_, false) ? Duration{} : pause_;
    pong_due_ = earlier(pong_due_, local_.now + wait + kUnheardAfter);
    link.quality.note_ping(
        local_.now, port_.counters().sent_bytes + port_.overhead(link.address) + body.bytes.size());
  }
  link.quality.note_pong_sent();
}

void Links::note_pong(Link& link, const wire::Pong& pong, Time arrived, bool came_directly) {
  const auto echo = link.quality.note_pong(pong, arrived, congestion_.queue());
  if (!echo) return;
  unheard_until_ = last_unheard();
  pong_due_.reset();
  usual_rtt_ = usual_rtt_ ? (*usual_rtt_ * 7 + echo->rtt) / 8 : echo->rtt;
  // One peer that answers late on purpose must not count for much.
  usual_queueing_ +=
      (std::min(echo->rtt - link.quality.quickest_rtt(), kMostQueueing) - usual_queueing_) / 8;
  if (const auto time = WorldClock::from_wire(pong.world_time())) {
    clock_.note_sample(echo->sent + echo->rtt / 2,
                       {*time, *WorldClock::from_wire(pong.world_error())}, echo->rtt,
                       link.quality.quickest_rtt());
  }
  // A relay's own wait would look like a queue.
  if (link.relayed_since || !came_directly) return link.quality.forget_quickest();
  congestion_.note_echo(link.tag, *echo, arrived);
}

void Links::sweep() {
  if (local_.now - swept_ < kIdleLife / 4) return;
  swept_ = local_.now;
  links_.erase_if([&](const Link& link) {
    return local_.now - std::max({link.heard, link.heard_directly, link.used}) > kIdleLife;
  });
  two_way_links_ = static_cast<std::size_t>(std::ranges::count_if(links_, [&](const Link& link) {
    return link.quality.rtt() && !link.relayed_since && local_.now - link.heard < kIdleLife / 2;
  }));
}

}  // namespace earshot::net
