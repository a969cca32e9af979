#include "peer/features/objects/queries.h"

#include <algorithm>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

constexpr std::size_t kMaxWaiting = 32;
constexpr std::size_t kUsualHeldPerQuery = 64;
constexpr std::size_t kMaxHeldPerQuery = 256;
constexpr std::uint32_t kSalts = 128;  // So that one takes a byte.

// Two copies that share one under this salt will not under the next.
std::uint16_t fingerprint(const Object& object, std::uint32_t salt) {
  return static_cast<std::uint16_t>(
      mix_bits(mix_bits(std::uint64_t{object.id} << 32U | object.version) + salt));
}

}  // namespace

bool Queries::Query::is_about(const Copy& copy) const {
  const Vec2 position = copy.object.position;
  return copy.as_of != 0 && !copy.object.locked && wanted.contains(position) &&
         !(known.radius > 0 && known.contains(position)) &&
         (shards < 2 || copy.object.id % shards == salt % shards);
}

void Queries::ask(std::span<const net::Endpoint> helpers, const Area& wanted,
                  const std::optional<Area>& known) {
  if (helpers.empty()) return;
  Query query{.wanted = wanted, .salt = static_cast<std::uint32_t>(random_.below(kSalts))};
  wire::Packet& packet = transport_.packer().draft();
  wire::Gossip::Query& out = *packet.add_gossip()->mutable_query();
  out.set_radius(static_cast<std::uint32_t>(world_.to_steps(wanted.radius)));
  if (known && known->overlaps(wanted)) {
    // A little smaller, since its centre is rounded.
    const std::int32_t radius = std::max(world_.to_steps(known->radius) - 3, 0);
    const Point centre = world_.point_of_place(known->centre);
    const Point own = world_.point_of_place(wanted.centre);
    out.set_known_radius(static_cast<std::uint32_t>(radius));
    out.set_known_dx(centre.x - own.x);
    out.set_known_dy(centre.y - own.y);
    query.known = {world_.to_place(overlay::to_vector(centre)),
                   radius * world_.settings().precision, wanted.shape};
  }

  const auto held = static_cast<std::size_t>(std::ranges::count_if(
      replica_.copies(), [&](const auto& entry) { return query.is_about(entry.second); }));
  if (held > kUsualHeldPerQuery) {
    query.shards = static_cast<std::uint32_t>(held / kUsualHeldPerQuery + 1);
  }
  std::string& prints = *out.mutable_held();
  for (const auto& [id, copy] : replica_.copies()) {
    if (!query.is_about(copy) || prints.size() == 2 * kMaxHeldPerQuery) continue;
    const std::uint16_t print = fingerprint(copy.object, query.salt);
    prints += {static_cast<char>(print >> 8U), static_cast<char>(print)};
  }
  if (held > 0) out.set_salt(query.salt);
  out.set_shards(query.shards);
  for (const net::Endpoint& helper : helpers) {
    transport_.packer().send(helper, net::Purpose::kObjects, packet, net::Priority::kFar);
  }
}

void Queries::take(const wire::Gossip& gossip, const net::Endpoint& sender,
                   overlay::Beacon beacon) {
  if (gossip.has_answer()) {
    if (replica_.epoch() == 0) replica_.enter_epoch(gossip.answer().epoch());
    if (replica_.epoch() != gossip.answer().epoch()) return;
    for (const wire::Object& listed : gossip.answer().objects()) {
      auto object = decode(listed);
      if (object && replica_.take_hearsay(std::move(*object), listed.as_of())) ++counters_.gossiped;
    }
  } else if (gossip.has_query() && waiting_.size() < kMaxWaiting) {
    const wire::Gossip::Query& in = gossip.query();
    const Settings& settings = world_.settings();
    const Vec2 centre = overlay::to_vector(beacon.position);
    const Vec2 offset = overlay::to_vector({in.known_dx(), in.known_dy()});
    Query& query = waiting_.emplace_back(
        Query{sender,
              {world_.to_place(centre), in.radius() * settings.precision, settings.aoi_shape},
              {world_.to_place(centre + offset), in.known_radius() * settings.precision,
               settings.aoi_shape},
              in.salt(),
              in.shards()});
    for (std::size_t at = 0; at + 1 < in.held().size(); at += 2) {
      query.held.push_back(
          static_cast<std::uint16_t>(static_cast<std::uint8_t>(in.held()[at]) << 8U |
                                     static_cast<std::uint8_t>(in.held()[at + 1])));
    }
    std::ranges::sort(query.held);
  }
}

void Queries::answer() {
  for (const Query& query : waiting_) answer(query);
  waiting_.clear();
}

// One datagram at most, with the nearest: the rest is asked for again.
void Queries::answer(const Query& query) {
  std::vector<const Copy*> lacked;
  for (const auto& [id, copy] : replica_.copies()) {
    if (query.is_about(copy) &&
        !std::ranges::binary_search(query.held, fingerprint(copy.object, query.salt))) {
      lacked.push_back(&copy);
    }
  }
  if (lacked.empty()) return;
  std::ranges::stable_sort(lacked, {}, [&](const Copy* copy) {
    return query.wanted.distance_to(copy->object.position);
  });

  wire::Packet& packet = transport_.packer().draft();
  wire::Gossip::Answer& out = *packet.add_gossip()->mutable_answer();
  out.set_epoch(replica_.epoch());
  std::size_t bytes = 0;
  for (const Copy* copy : lacked) {
    bytes += encoded_size(copy->object);
    if (bytes > kMaxListBytes) break;
    wire::Object& listed = *out.add_objects();
    encode(copy->object, listed);
    listed.set_as_of(copy->as_of);
  }
  transport_.packer().send(query.from, net::Purpose::kObjects, packet, net::Priority::kFar);
}

}  // namespace earshot::objects
