#include "peer/talk/courier.h"

#include <algorithm>

namespace earshot::talk {

std::size_t Courier::send(const Whereabouts& to, const wire::Talk& talk) {
  const cast::Known* known = caster_.roster().all().find(to.tag);
  const overlay::Contact* contact = overlay_.contacts().all().find(to.tag);
  std::optional<link::Address> address = to.address;
  if (!address && known != nullptr) address = known->address;
  if (!address && contact != nullptr) address = contact->address;
  if (!address) {
    overlay_.router().send(to.tag, known != nullptr ? known->motion.last.position : to.position,
                           talk.SerializeAsString());
    return talk.ByteSizeLong();
  }
  wire::Packet& part = transport_.draft();
  *part.add_talk() = talk;
  return transport_.send({to.tag, *address}, link::Purpose::kOwnRecords, part);
}

std::size_t Courier::cast(const wire::Fragment& fragment, const cast::Audience& audience) {
  std::size_t bytes = 0;
  if (caster_.route().relays()) {
    const overlay::Contacts& contacts = overlay_.contacts();
    *caster_.parcels()
         .post(contacts.self().point, audience.reach, wire::Parcel::TREE)
         .mutable_fragment() = fragment;
    const std::int64_t reach = audience.reach;
    const auto is_in_reach = [&](const overlay::Contact* contact) {
      return contact != nullptr &&
             squared_distance(contact->expected, contacts.self().point) <= reach * reach;
    };
    bytes = fragment.ByteSizeLong() *
            static_cast<std::size_t>(std::ranges::count_if(contacts.around(), is_in_reach));
  }
  wire::Packet& part = transport_.draft();
  *part.add_talk()->mutable_fragment() = fragment;
  for (const link::Endpoint& watcher : audience.watchers) {
    bytes += transport_.send(watcher, link::Purpose::kOwnRecords, part);
  }
  return bytes;
}

}  // namespace earshot::talk
