#include "peer/features/messages/courier.h"

#include <algorithm>

namespace earshot::messages {
namespace {

// Until then, the links at the new place cannot be counted on.
constexpr Duration kSettledAfterJump = std::chrono::milliseconds(1500);

}  // namespace

void Courier::begin_tick(Time now, bool has_jumped_far) {
  now_ = now;
  if (has_jumped_far) jumped_ = now;
}

std::size_t Courier::send(const Whereabouts& to, const wire::Talk& talk) {
  const roster::Known* known = spreading_.roster().find_avatar(to.tag);
  const overlay::Contact* contact = overlay_.contacts().all().find(to.tag);
  net::Path path = to.path;
  if (!path && known != nullptr) path = known->path;
  if (!path && contact != nullptr) path = contact->path;
  if (!path || transport_.packer().is_barred({to.tag, path})) {
    if (overlay_.router().is_backed_up()) return 0;
    overlay_.router().send(to.tag, known != nullptr ? known->motion.last.position : to.position,
                           talk.SerializeAsString());
    return talk.ByteSizeLong();
  }
  wire::Packet& part = transport_.packer().draft();
  *part.add_talk() = talk;
  return transport_.packer().send(
      {to.tag, path}, net::Purpose::kOwnRecords, part,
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
  return parcels_.send(std::move(parcel), here, audience.is_relayed ? reach : 0, wire::Parcel::TREE,
                       audience.watchers, now_);
}

}  // namespace earshot::messages
