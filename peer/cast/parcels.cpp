#include "peer/cast/parcels.h"

namespace earshot::cast {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t kMaxHops = 250;
constexpr Duration kOriginLife = 10s;
constexpr std::size_t kMaxParcelBytes = link::kMaxPartBytes - 32;  // Relays add to it.

link::Purpose purpose_of(const wire::Parcel& parcel) {
  if (parcel.has_departure()) return link::Purpose::kOverlay;
  if (parcel.has_interest()) return link::Purpose::kInterest;
  return parcel.hops() == 0 ? link::Purpose::kOwnRecords : link::Purpose::kForwardedRecords;
}

}  // namespace

wire::Parcel& Parcels::post(Point centre, std::int32_t reach, wire::Parcel::Spread spread) {
  wire::Parcel& parcel = own_.emplace_back();
  parcel.set_origin(number_of(transport_.self()));
  parcel.set_number(next_number_++);
  parcel.set_x(static_cast<std::uint32_t>(centre.x));
  parcel.set_y(static_cast<std::uint32_t>(centre.y));
  parcel.set_reach(static_cast<std::uint32_t>(reach));
  parcel.set_spread(spread);
  return parcel;
}

void Parcels::handle(const link::Inbound& in) {
  for (const wire::Parcel& parcel : in.packet.parcels()) {
    const link::Tag tag{parcel.origin()};
    if (tag == transport_.self() || arrivals_.size() >= kMaxQueued || parcel.hops() >= kMaxHops ||
        !world_.checked_point(parcel.x(), parcel.y()) || parcel.ByteSizeLong() > kMaxParcelBytes) {
      continue;
    }
    const auto address = link::Address::unpack(parcel.interest().address());
    if (!transport_.allows(in, link::Quota::kErrands) ||
        (address && !transport_.hear_of(in, *address)) ||
        (origins_.find(tag) == nullptr && !transport_.allows(in, link::Quota::kAvatars))) {
      continue;
    }
    Origin* origin = origins_.find_or_add(tag);
    if (origin == nullptr) continue;
    const std::int64_t ahead =
        origin->heard == kLongAgo ? 1 : static_cast<std::int32_t>(parcel.number() - origin->newest);
    if (ahead > 0) origin->newest = parcel.number();
    if (!origin->seen.admit(ahead)) continue;
    origin->heard = in.arrived;
    wire::Parcel& kept = arrivals_.emplace_back(Arrival{parcel, in.sender, in.arrived}).parcel;
    kept.set_hops(parcel.hops() + 1);
    if (parcel.hops() == 0 && parcel.has_interest()) {
      kept.mutable_interest()->set_address(in.sender.address.pack());
    }
  }
}

void Parcels::tick(Time now) {
  for (const wire::Parcel& parcel : own_) pass_on(parcel, transport_.self());
  for (const Arrival& arrival : arrivals_) {
    if (now - arrival.arrived < kOriginLife / 4) pass_on(arrival.parcel, arrival.giver.tag);
  }
  own_.clear();
  arrivals_.clear();
  origins_.erase_if([&](const Origin& origin) { return now - origin.heard > kOriginLife; });
}

void Parcels::pass_on(const wire::Parcel& parcel, link::Tag giver) {
  const Point root = *world_.checked_point(parcel.x(), parcel.y());
  ways_.clear();
  if (find_ways_) {
    find_ways_(root, parcel.reach(), ways_);
  } else {
    find_voronoi_ways(parcel, root, giver);
  }
  const wire::Packet* part = nullptr;
  for (const link::Endpoint& to : ways_) {
    if (to.tag == giver || number_of(to.tag) == parcel.origin()) continue;
    if (parcel.has_interest()) transport_.give_directions(to, link::Tag{parcel.origin()});
    if (part == nullptr) {
      wire::Packet& draft = transport_.draft();
      *draft.add_parcels() = parcel;
      part = &draft;
    }
    const std::size_t bytes = transport_.send(to, purpose_of(parcel), *part);
    if (parcel.has_interest()) interest_bytes_ += bytes;
  }
}

void Parcels::find_voronoi_ways(const wire::Parcel& parcel, Point root, link::Tag giver) {
  const bool to_all = parcel.spread() == wire::Parcel::FLOOD || giver == transport_.self();
  // A record that the tree misses as it changes has a successor, and a parcel has none.
  const double tolerance = 2 * world_.max_step();
  const auto away = [&](Point point) {
    return distance(overlay::to_vector(point), overlay::to_vector(root));
  };
  const double own_distance = away(overlay_.contacts().self().point);
  for (const overlay::Contact& contact : overlay_.contacts().all()) {
    if (away(contact.expected) > parcel.reach()) continue;
    // Those who were neighbours a tick ago are the only way back to a place that we jumped from.
    const bool is_outward = parcel.spread() == wire::Parcel::OUTWARD && contact.is_neighbour &&
                            away(contact.expected) >= own_distance - tolerance;
    const bool wanted =
        to_all ? contact.is_neighbour || contact.was_neighbour
               : contact.depends_on_us && contact.ring.receiver_may_be_parent(root, tolerance);
    if (wanted || is_outward) ways_.push_back(contact.endpoint());
  }
}

}  // namespace earshot::cast
