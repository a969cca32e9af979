#include "peer/features/messages/courier.h"

#include <algorithm>

namespace earshot::messages {
namespace {

// Until then, the links at the new place cannot be counted on.
constexpr Duration kSettledAfterJump = std::chrono::milliseconds(1500);

}  // namespace

void Courier::begin_tick(Time now, const cast::Audience& audience, bool has_jumped_far) {
  now_ = now;
  audience_ = &audience;
  if (has_jumped_far) jumped_ = now;
}

std::size_t Courier::send(const Whereabouts& to, const wire::Talk& talk) {
  const cast::Known* known = caster_.roster().all().find(to.tag);
  const overlay::Contact* contact = overlay_.contacts().all().find(to.tag);
  std::optional<net::Address> address = to.address;
  if (!address && known != nullptr) address = known->address;
  if (!address && contact != nullptr) address = contact->address;
  if (!address || transport_.is_barred({to.tag, *address})) {
    if (overlay_.router().is_backed_up()) return 0;
    overlay_.router().send(to.tag, known != nullptr ? known->motion.last.position : to.position,
                           talk.SerializeAsString());
    return talk.ByteSizeLong();
  }
  wire::Packet& part = transport_.draft();
  *part.add_talk() = talk;
  return transport_.send(
      {to.tag, *address}, net::Purpose::kOwnRecords, part,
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
    return caster_.parcels().send(std::move(parcel), place,
                                  caster_.codec().reach_for(world_.max_aoi()), wire::Parcel::FLOOD,
                                  {}, now_);
  }
  const auto reach =
      static_cast<std::int32_t>(audience_->reach + std::min<double>(moved, audience_->reach));
  return caster_.parcels().send(std::move(parcel), here, caster_.route().relays() ? reach : 0,
                                wire::Parcel::TREE, audience_->watchers, now_);
}

}  // namespace earshot::messages
