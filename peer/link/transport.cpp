#include "peer/link/transport.h"

#include <algorithm>
#include <iterator>
#include <stdexcept>

namespace earshot::link {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxBeaconBytes = 11;
constexpr std::size_t kMaxLinkFieldBytes = 36;
constexpr std::size_t kMaxBodyBytes = kMaxBeaconBytes + kMaxPartBytes;
static_assert(kHeaderBytes + kMaxBodyBytes + kMaxLinkFieldBytes <= kMaxPayloadBytes);

constexpr Duration kIdleLinkLife = 4s;
constexpr Duration kHeldUnit = 100us;
constexpr int kAdvertiseRepeats = 3;

constexpr std::size_t index_of(Purpose purpose) { return static_cast<std::size_t>(purpose); }

}  // namespace

Transport::Transport(Tag self, bool compress, std::optional<Address> advertise)
    : self_(self), compress_(compress), advertise_(advertise) {}

std::optional<Inbound> Transport::receive(Time arrived, const Address& from,
                                          std::string_view payload) {
  ++counters_.received_datagrams;
  counters_.received_bytes += payload.size() + kIpUdpHeaderBytes;

  const auto header = read_header(payload, number_of(self_) ^ world_);
  std::string_view body = header ? payload.substr(kHeaderBytes) : std::string_view{};
  if (header && header->compressed) body = compressor_.expand(body, kMaxPayloadBytes);
  if (body.empty() || header->sender == self_ ||
      !received_.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
    count_dropped();
    return std::nullopt;
  }

  std::optional<Address> advertised = Address::unpack(received_.advertised());
  Duration rtt = usual_rtt();
  if (Link* link = header->open ? nullptr : links_.find_or_add(header->sender)) {
    link->address = from;
    link->heard = std::max(link->heard, arrived);
    if (advertised) link->advertised = advertised;
    advertised = link->advertised;
    note_link_fields(*link, *header, arrived);
    rtt = link->quality.rtt().value_or(rtt);
  }
  return Inbound{{header->sender, advertised.value_or(from)},
                 arrived,
                 arrived - rtt / 2,
                 header->open,
                 received_};
}

void Transport::note_link_fields(Link& link, const Header& header, Time arrived) {
  link.quality.note_arrival(header.link_sequence);
  if (received_.ping()) {
    link.ping_to_answer = header.link_sequence;
    link.ping_arrived = arrived;
  }
  if (!received_.has_pong()) return;
  const wire::Pong& pong = received_.pong();
  if (const auto rtt =
          link.quality.note_pong(pong.link_sequence(), pong.held() * kHeldUnit, arrived)) {
    usual_rtt_ = usual_rtt_ ? (*usual_rtt_ * 7 + *rtt) / 8 : *rtt;
  }
}

void Transport::begin_tick(Time now, std::uint64_t beacon) {
  now_ = now;
  draft().set_beacon(beacon);
  draft_.SerializeToString(&beacon_);
}

wire::Packet& Transport::draft() {
  draft_.Clear();
  return draft_;
}

std::size_t Transport::send(const Endpoint& to, Purpose purpose, const wire::Packet& part) {
  const std::size_t size = part.ByteSizeLong();
  if (size > kMaxPartBytes) throw std::logic_error("a part is too large for a datagram");
  Link* link = links_.find_or_add(to.tag);
  if (link == nullptr || body_count_ >= kMaxQueued) return 0;
  // Where its datagrams come from is better evidence than what others say.
  if (now_ - link->heard > kIdleLinkLife) link->address = to.address;
  link->used = now_;

  std::size_t added = size;
  if (link->filling == 0 || bodies_[link->filling - 1].bytes.size() + size > kMaxBodyBytes) {
    if (body_count_ == bodies_.size()) bodies_.emplace_back();
    Body& fresh = bodies_[body_count_++];
    fresh.to = to.tag;
    fresh.bytes = beacon_;
    fresh.shares = {};
    fresh.shares[index_of(purpose)] = static_cast<std::uint16_t>(beacon_.size());
    link->filling = static_cast<std::uint32_t>(body_count_);
    added += kIpUdpHeaderBytes + kHeaderBytes + beacon_.size();
  }
  Body& body = bodies_[link->filling - 1];
  const std::size_t start = body.bytes.size();
  body.bytes.resize(start + size);
  part.SerializeWithCachedSizesToArray(reinterpret_cast<std::uint8_t*>(body.bytes.data() + start));
  body.shares[index_of(purpose)] += static_cast<std::uint16_t>(size);
  return added;
}

void Transport::measure(Tag peer) {
  if (Link* link = links_.find(peer)) link->ping_due = link->quality.wants_ping(now_);
}

void Transport::send_open(std::span<const Address> to, const wire::Packet& packet,
                          Purpose purpose) {
  Body body{.bytes = beacon_ + packet.SerializeAsString()};
  body.shares[index_of(purpose)] = static_cast<std::uint16_t>(body.bytes.size());
  if (advertise_) {
    draft().set_advertised(advertise_->pack());
    draft_.AppendToString(&body.bytes);
  }
  if (!to.empty() && outbox_.size() < kMaxQueued)
    emit(to, {.sender = self_, .open = true}, 0, body);
}

void Transport::add_link_fields(Link& link, Body& body) {
  const bool advertise = advertise_ && (link.ping_due || link.times_advertised < kAdvertiseRepeats);
  if (!advertise && !link.ping_due && !link.ping_to_answer) return;
  wire::Packet& fields = draft();
  if (advertise) {
    fields.set_advertised(advertise_->pack());
    if (link.times_advertised < kAdvertiseRepeats) ++link.times_advertised;
  }
  if (std::exchange(link.ping_due, false)) {
    fields.set_ping(true);
    link.quality.note_ping(link.next_sequence, now_);
  }
  if (const auto asked = std::exchange(link.ping_to_answer, std::nullopt)) {
    const Duration held = std::clamp(now_ - link.ping_arrived, Duration{}, kIdleLinkLife);
    fields.mutable_pong()->set_link_sequence(*asked);
    fields.mutable_pong()->set_held(static_cast<std::uint32_t>(held / kHeldUnit));
  }
  fields.AppendToString(&body.bytes);
}

void Transport::flush() {
  for (std::size_t i = 0; i < body_count_; ++i) {
    Link& link = *links_.find(bodies_[i].to);
    link.filling = 0;
    add_link_fields(link, bodies_[i]);
    emit({&link.address, 1}, {.sender = self_, .link_sequence = link.next_sequence++},
         number_of(link.tag) ^ world_, bodies_[i]);
  }
  // A burst must not hold its memory for good.
  if (bodies_.size() > 2 * body_count_ + 16) bodies_.resize(body_count_);
  body_count_ = 0;

  if (now_ - swept_ < kIdleLinkLife / 4) return;
  swept_ = now_;
  links_.erase_if(
      [&](const Link& link) { return now_ - std::max(link.heard, link.used) > kIdleLinkLife; });
}

void Transport::emit(std::span<const Address> to, Header header, std::uint32_t receiver_key,
                     const Body& body) {
  const std::string_view shrunk = compress_ ? compressor_.shrink(body.bytes) : std::string_view{};
  header.compressed = !shrunk.empty();
  const std::string_view sent = header.compressed ? shrunk : body.bytes;
  std::string payload = frame(header, sent, receiver_key);
  for (const Address& address : to.first(to.size() - 1)) outbox_.push_back({address, payload});
  outbox_.push_back({to.back(), std::move(payload)});

  const std::size_t copies = to.size();
  std::size_t rest = kIpUdpHeaderBytes + kHeaderBytes + sent.size();
  counters_.sent_datagrams += copies;
  counters_.sent_bytes += copies * rest;
  counters_.bytes_before_zlib += copies * body.bytes.size();
  counters_.bytes_after_zlib += copies * sent.size();
  for (std::size_t purpose = 0; purpose < kPurposeCount; ++purpose) {
    std::size_t share = body.shares[purpose];
    if (header.compressed) share = share * sent.size() / body.bytes.size();
    counters_.sent_by_purpose[purpose] += copies * share;
    rest -= share;
  }
  counters_.sent_by_purpose[index_of(Purpose::kHeaders)] += copies * rest;
}

void Transport::take_datagrams(std::vector<Datagram>& out) {
  std::ranges::move(outbox_, std::back_inserter(out));
  outbox_.clear();
}

const LinkQuality* Transport::quality(Tag peer) const {
  const Link* link = links_.find(peer);
  return link == nullptr ? nullptr : &link->quality;
}

}  // namespace earshot::link
