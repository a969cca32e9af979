#include "peer/features/messages/courier.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace earshot::messages {
namespace {

// Until then, the links at the new place cannot be counted on.
constexpr Duration kSettledAfterJump = std::chrono::milliseconds(1500);
// So many copies of anything longer would fill the speaker's uplink.
constexpr std::size_t kMostBytesSentStraight = 256;
constexpr std::size_t kMostSentStraight = 24;
constexpr std::size_t kFirstServed = 8;
// Per second. Beyond it, or half a limited uplink, relays take a stream to all but those.
constexpr double kStraightBytes = 16'000;
constexpr double kBriefBytes = 12;
constexpr double kUnsureShare = 0.1;  // Of the AOI: how wrong a track may be.

}  // namespace

void Courier::begin_tick(Time now, bool has_jumped_far) {
  now_ = now;
  if (has_jumped_far) jumped_ = now;
}

Whereabouts Courier::locate(Whereabouts peer) const {
  const roster::Known* known = spreading_.roster().find_avatar(peer.tag);
  const overlay::Contact* contact = overlay_.contacts().all().find(peer.tag);
  if (!peer.path && known != nullptr) peer.path = known->path;
  if (!peer.path && contact != nullptr) peer.path = contact->path;
  // The overlay can take nothing to one whose place we do not know.
  const bool has_place = known != nullptr || contact != nullptr || peer.position != Point{};
  if (has_place && peer.path && transport_.packer().is_barred({peer.tag, peer.path}))
    peer.path = {};
  if (known != nullptr) peer.position = known->motion.last.position;
  return peer;
}

std::optional<PeerId> Courier::id_of(net::Tag peer) const {
  const net::SharedCard card = transport_.notary().card_of(peer);
  return card ? std::optional(card->id) : std::nullopt;
}

bool Courier::may_whisper(const Whereabouts& to) {
  if (is_plain()) return true;
  if (const std::optional<PeerId> id = id_of(to.tag)) return *id == to.id;
  if (const Whereabouts found = locate(to); found.path) {
    transport_.notary().want_card(to.tag, {to.tag, found.path});
  } else {
    overlay_.router().swap_cards(to.tag, found.position);
  }
  return false;
}

std::size_t Courier::send(const Whereabouts& to, const wire::Talk& talk) {
  const auto [tag, path, position, id, group] = locate(to);
  if (!path) {
    const bool is_sent = !overlay_.router().is_backed_up() &&
                         overlay_.router().send(tag, position, talk.SerializeAsString());
    return is_sent ? talk.ByteSizeLong() : 0;
  }
  wire::Packet& part = transport_.packer().draft();
  *part.add_talk() = talk;
  return transport_.packer().send(
      {to.tag, path}, net::Purpose::kMessages, part,
      talk.fragment().unreliable() ? net::Priority::kSpare : net::Priority::kReliable);
}

std::size_t Courier::cast(const wire::Fragment& fragment, Point place, Time said) {
  const Point here = overlay_.contacts().self().point;
  const double moved = distance(overlay::to_vector(place), overlay::to_vector(here));
  wire::Parcel parcel;
  *parcel.mutable_fragment() = fragment;
  // Our own records' way leads to those around that place only if we have walked from there.
  if (now_ - jumped_ < kSettledAfterJump ||
      moved > 2 * world_.max_speed() * to_seconds(now_ - said + world_.tick())) {
    return parcels_.send(std::move(parcel), place, spread::reach_for(world_, world_.max_aoi()),
                         wire::Parcel::FLOOD, {}, now_);
  }
  const spread::Audience& audience = spreading_.audience();
  const auto reach =
      static_cast<std::int32_t>(audience.reach + std::min<double>(moved, audience.reach));
  if (audience.is_prompt) return cast_promptly(std::move(parcel), place, reach);
  std::vector<spread::Way> ways;
  ways.reserve(audience.watchers.size());
  for (const net::Endpoint& watcher : audience.watchers) ways.push_back({watcher});
  return parcels_.send(std::move(parcel), here, audience.is_relayed ? reach : 0, wire::Parcel::TREE,
                       std::move(ways), now_);
}

// A short message goes straight to the nearest, and relays take it only to the others.
std::size_t Courier::cast_promptly(wire::Parcel parcel, Point place, std::int32_t reach) {
  const auto send = [&](std::int32_t relayed_within, std::vector<spread::Way> ways) {
    return parcels_.send(std::move(parcel), place, relayed_within, wire::Parcel::TREE,
                         std::move(ways), now_);
  };
  const wire::Fragment& fragment = parcel.fragment();
  if (fragment.count() != 1 || fragment.data().size() > kMostBytesSentStraight)
    return send(reach, {});
  // Those who lack a reliable one would ask for it, which costs more than the whole cast.
  if (fragment.has_radius() && fragment.unreliable()) {
    if (auto ways = ways_within(place, fragment.radius())) return send(0, *std::move(ways));
  }
  const spread::Audience& audience = spreading_.audience();
  const double affordable = affordable_hearers(fragment.data().size());
  double covered = audience.covered;
  std::vector<spread::Way> ways;
  for (const auto& [endpoint, distance] : audience.nearest) {
    const bool is_near = ways.size() < kFirstServed;
    if (!is_near && static_cast<double>(ways.size()) >= affordable) {
      covered = std::min(covered, distance);
      for (spread::Way& way : ways) way.may_deputize = true;
      break;
    }
    ways.push_back({.to = endpoint, .is_near = is_near});
  }
  if (!std::isinf(covered)) {
    parcel.set_covered(static_cast<std::uint32_t>(covered));
  } else if (const auto around = ways_within(place, audience.aoi)) {
    // Some may have come since the last tick.
    for (const spread::Way& way : *around) {
      if (std::ranges::none_of(ways,
                               [&](const spread::Way& one) { return one.to.tag == way.to.tag; }))
        ways.push_back({way.to});
    }
    return send(0, std::move(ways));
  }
  return send(reach, std::move(ways));
}

double Courier::affordable_hearers(std::size_t bytes) {
  const double seconds = to_seconds(now_ - std::exchange(counted_, now_));
  bytes_per_hearer_ =
      bytes_per_hearer_ * std::exp(-seconds) + static_cast<double>(bytes) + kBriefBytes;
  return std::min(pacer().rate().value_or(2 * kStraightBytes) / 2, kStraightBytes) /
         bytes_per_hearer_;
}

std::optional<std::vector<spread::Way>> Courier::ways_within(Point place, double radius) const {
  const double limit = radius + kUnsureShare * spreading_.audience().aoi;
  std::vector<spread::Way> ways;
  for (const roster::Known& known : spreading_.roster().all()) {
    if (known.has_left(now_) ||
        distance(known.motion.predict(now_), overlay::to_vector(place)) > limit)
      continue;
    if (!known.path || ways.size() == kMostSentStraight) return std::nullopt;
    ways.push_back({.to = known.owner(), .is_near = true});
  }
  return ways;
}

}  // namespace earshot::messages
