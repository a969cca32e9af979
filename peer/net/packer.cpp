#include "peer/net/packer.h"

#include <stdexcept>
#include <utility>

#include "common/base/random.h"
#include "peer/net/paths.h"

namespace earshot::net {
namespace {

constexpr std::size_t kMaxBeaconBytes = 11;
constexpr std::size_t kMaxBodyBytes = kMaxBeaconBytes + kMaxPartBytes;
// With a token, its echo, and how long it was held.
static_assert(kMaxBodyBytes + 17 + kMaxFrameBytes <= kMaxPayloadBytes);
constexpr Duration kLongestCalling = std::chrono::milliseconds(1500);

}  // namespace

wire::Packet& Packer::draft() {
  draft_.Clear();
  return draft_;
}

std::size_t Packer::send(const Endpoint& to, Purpose purpose, const wire::Packet& part,
                         Priority priority) {
  if (port_.pacer().rate() && !admit(priority, part.ByteSizeLong() + datagram_cost(to))) return 0;
  return send_admitted(to, purpose, part);
}

std::size_t Packer::send(const Endpoint& to, Purpose purpose, wire::Aside aside,
                         Priority priority) {
  *draft().add_asides() = std::move(aside);
  return send(to, purpose, draft_, priority);
}

std::size_t Packer::send_admitted(const Endpoint& to, Purpose purpose, const wire::Packet& part) {
  if (!tamper_) return queue(to, purpose, part);
  wire::Packet changed = part;
  tamper_(to.tag, changed);
  return queue(to, purpose, changed.ByteSizeLong() <= kMaxPartBytes ? changed : part);
}

std::size_t Packer::queue(const Endpoint& to, Purpose purpose, const wire::Packet& part) {
  const std::size_t size = part.ByteSizeLong();
  if (size > kMaxPartBytes) throw std::logic_error("a part is too large for a datagram");
  Link* link = links_.link_to({to.tag, to.path.address()});
  if (link == nullptr || queued_ >= kMaxQueued) return 0;
  if (const Remote sponsor = Paths::sponsor_of(to.path); sponsor.tag != Tag{})
    link->sponsor = sponsor;

  std::size_t added = size;
  const auto has_room = [&](const Queued& queued) {
    return queued.body.bytes.size() + size <= (queued.has_beacon ? kMaxBodyBytes : kMaxPartBytes);
  };
  if (link->filling == 0 || !has_room(queue_[link->filling - 1])) {
    if (queued_ == queue_.size()) queue_.emplace_back();
    Queued& fresh = queue_[queued_++];
    fresh.to = to.tag;
    fresh.body.bytes.clear();
    fresh.body.shares = {};
    fresh.has_beacon = false;
    link->filling = static_cast<std::uint32_t>(queued_);
    added += port_.overhead(link->address);
  }
  auto& [tag, body, has_beacon] = queue_[link->filling - 1];
  if (!is_beaconless(part) && !std::exchange(has_beacon, true)) {
    body.bytes += local_.beacon;
    body.count_as(purpose, local_.beacon.size());
    added += local_.beacon.size();
  }
  const std::size_t start = body.bytes.size();
  body.bytes.resize(start + size);
  std::ignore = part.SerializeWithCachedSizesToArray(
      reinterpret_cast<std::uint8_t*>(body.bytes.data() + start));
  body.count_as(purpose, size);
  return added;
}

bool Packer::is_barred(const Endpoint& peer) const {
  const Link* link = links_.all().find(peer.tag);
  if (link == nullptr) return false;
  return (link->is_withheld && !sources_.is_proven(peer.path.address())) ||
         (link->calling_since && !handshake_.can_seal(peer.tag, link->invitation) &&
          local_.now - *link->calling_since > kLongestCalling + 2 * links_.usual_rtt());
}

void Packer::give_directions(const Endpoint& to, Tag about) {
  const Directions* directions = nat_.find(about);
  if (directions == nullptr || !is_sending_to(to.tag)) return;
  wire::Packet part;
  directions->write(*part.add_directions());
  send(to, Purpose::kOverlay, part, Priority::kKeepAlive);
}

void Packer::flush(Dispatcher& dispatcher) {
  // On a slow line, a link that always had the same place would take its wait for its way.
  const std::size_t first =
      links_.is_line_slow() ? mix_bits(port_.counters().sent_datagrams) % (queued_ + 1) : 0;
  for (std::size_t turn = 0; turn < queued_; ++turn) {
    Queued& queued = queue_[(first + turn) % queued_];
    Link& link = *links_.all().find(queued.to);
    link.filling = 0;
    dispatcher.dispatch(link, queued.body);
  }
  // A burst must not hold its memory for good.
  if (queue_.size() > 2 * queued_ + 16) queue_.resize(queued_);
  queued_ = 0;
}

}  // namespace earshot::net
