#include "peer/interest/interest.h"

#include <algorithm>
#include <utility>

namespace earshot::interest {
namespace {

// For our next call to reach a watcher, and its call to come back.
constexpr int kLeastAoiNoticeHops = 12;
constexpr unsigned kTellNeighboursEveryTicks = 5;

}  // namespace

Interest::Interest(const overlay::World& world, net::Transport& transport,
                   const overlay::Overlay& overlay, Casting casting)
    : world_(world),
      transport_(transport),
      overlay_(overlay),
      casting_(std::move(casting)),
      scheme_(world),
      pace_(world, transport, overlay),
      watchers_(world, scheme_, pace_, casting_),
      announcer_(world, scheme_, pace_, transport, casting_, watchers_) {}

bool Interest::handle(const net::Inbound& in, overlay::Beacon beacon) {
  if (in.packet.goodbye()) {
    watchers_.forget(in.sender.tag, std::nullopt);
    announcer_.forget(in.sender.tag);
    return true;
  }
  told_of_callers_ = told_of_callers_ || in.packet.callers_near();
  if (const std::uint32_t aoi = in.packet.neighbour_aoi(); aoi != 0) {
    if (aoi > static_cast<std::uint32_t>(world_.max_aoi())) return false;
    least_aoi_.note_neighbour_aoi(static_cast<std::int32_t>(aoi));
  }
  return !in.packet.has_interest() ||
         take(in.packet.interest(), {.from = in.sender, .beacon = beacon, .heard = in.arrived});
}

bool Interest::take(const wire::Interest& interest, Announcement announcement) {
  const auto largest = static_cast<std::uint32_t>(world_.max_aoi());
  const auto centre =
      world_.checked_point(std::int64_t{announcement.beacon.position.x} + interest.dx(),
                           std::int64_t{announcement.beacon.position.y} + interest.dy());
  if (!centre || interest.aoi() > largest || interest.least_aoi() > largest) return false;
  if (interest.least_aoi() != 0)
    least_aoi_.note_other_least_aoi(static_cast<std::int32_t>(interest.least_aoi()));
  announcement.arrived = interest.arrived();
  if (interest.aoi() != 0) {
    announcement.zone = {*centre, static_cast<std::int32_t>(interest.aoi())};
    watchers_.note(announcement);
  }
  announcer_.note(announcement);
  return true;
}

void Interest::read_parcels() {
  for (const auto& [parcel, giver, path, sent, arrived] : casting_.parcels.arrivals()) {
    const net::Tag origin{parcel.origin()};
    if (parcel.has_departure() && !parcel.departure().has_beacon()) {
      watchers_.forget(origin, std::nullopt);
      announcer_.forget(origin);
    } else if (parcel.has_departure()) {
      watchers_.forget(origin, world_.wrap(parcel.departure().beacon()));
    } else if (path) {
      const overlay::Beacon beacon{*world_.checked_point(parcel.x(), parcel.y()),
                                   world_.wrap(parcel.interest().sequence())};
      if (!take(parcel.interest(), {.from = {origin, path},
                                    .beacon = beacon,
                                    .hops = parcel.hops(),
                                    .heard = arrived})) {
        transport_.count_dropped();
      }
    }
  }
}

const spread::Audience& Interest::choose_audience(Time now, overlay::Beacon own, std::int32_t aoi) {
  now_ = now;
  own_ = own;
  aoi_ = spread::aoi_as_sent(world_, aoi);
  pace_.measure();
  read_parcels();
  watchers_.forget_silent(now);
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    const roster::Known* known =
        contact == nullptr ? nullptr : casting_.roster.find_avatar(contact->tag);
    if (known != nullptr && known->aoi > 0 && now - known->arrived <= world_.tick() * 2) {
      least_aoi_.note_neighbour_aoi(known->aoi);
    }
  }
  if (!overlay_.has_neighbours() || overlay_.settling()) least_aoi_.start_afresh();
  least_aoi_.tick(now, aoi_, pace_.call_period() + pace_.hop() * kLeastAoiNoticeHops,
                  pace_.memory());
  const bool to_all = world_.settings().aoi_route == AoiRoute::kAll;
  return watchers_.choose(now, own, aoi_, least_aoi_.in_force(), least_aoi_.must_call() || to_all);
}

void Interest::end_tick() {
  // A newcomer announces itself as soon as it has a reason, and again when its links are sure.
  const bool has_reason = std::exchange(told_of_callers_, false) || least_aoi_.must_call() ||
                          world_.settings().aoi_route == AoiRoute::kAll;
  if (overlay_.settling() ? has_reason && overlay_.is_placed() && !has_announced_
                          : has_announced_) {
    announcer_.note_arrival();
    has_announced_ = overlay_.settling();
  }
  announcer_.tick(now_, own_, aoi_, least_aoi_);
  tell_neighbours();
}

void Interest::tell_neighbours() {
  const bool is_turn = own_.sequence % kTellNeighboursEveryTicks == 0;
  const bool knows_callers = least_aoi_.must_call() || watchers_.all().size() > 0;
  for (const overlay::Contact* contact : overlay_.dependants()) {
    const bool lacks_aoi = aoi_ < world_.max_aoi() &&
                           (is_turn || now_ - contact->linked < pace_.hop() * 3) &&
                           !casting_.is_served(contact->tag);
    const bool lacks_callers = knows_callers && contact->ring.settling();
    if (!lacks_aoi && !lacks_callers) continue;
    wire::Packet& part = transport_.packer().draft();
    if (lacks_aoi) part.set_neighbour_aoi(static_cast<std::uint32_t>(aoi_));
    part.set_callers_near(lacks_callers);
    neighbour_bytes_ +=
        transport_.packer().send(contact->endpoint(), net::Purpose::kInterest, part);
  }
}

spread::InterestCounters Interest::counters() const {
  spread::InterestCounters counters = announcer_.counters();
  counters.update_bytes += neighbour_bytes_;
  (scheme_.is_hybrid() ? counters.notice_bytes : counters.update_bytes) +=
      casting_.parcels.interest_bytes();
  return counters;
}

}  // namespace earshot::interest
