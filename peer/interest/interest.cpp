#include "peer/interest/interest.h"

#include <algorithm>
#include <utility>

namespace earshot::interest {
namespace {

// For our next call to reach a watcher, and its call to come back.
constexpr int kFloorNoticeHops = 12;
constexpr unsigned kTellNeighboursEveryTicks = 5;

}  // namespace

Interest::Interest(const overlay::World& world, net::Transport& transport,
                   const overlay::Overlay& overlay, cast::Caster& caster)
    : world_(world),
      transport_(transport),
      overlay_(overlay),
      caster_(caster),
      scheme_(world),
      pace_(world, transport, overlay),
      watchers_(world, scheme_, pace_, caster),
      announcer_(world, scheme_, pace_, transport, caster, watchers_) {}

bool Interest::handle(const net::Inbound& in, overlay::Beacon beacon) {
  if (in.packet.goodbye()) {
    watchers_.forget(in.sender.tag, std::nullopt);
    announcer_.forget(in.sender.tag);
    return true;
  }
  told_of_callers_ = told_of_callers_ || in.packet.callers_near();
  if (const std::uint32_t aoi = in.packet.neighbour_aoi(); aoi != 0) {
    if (aoi > static_cast<std::uint32_t>(world_.max_aoi())) return false;
    floor_.note_neighbour_aoi(static_cast<std::int32_t>(aoi));
  }
  return !in.packet.has_interest() ||
         take(in.packet.interest(), {.from = in.sender, .beacon = beacon, .heard = in.arrived});
}

bool Interest::take(const wire::Interest& interest, News news) {
  const auto largest = static_cast<std::uint32_t>(world_.max_aoi());
  const auto centre = world_.checked_point(std::int64_t{news.beacon.position.x} + interest.dx(),
                                           std::int64_t{news.beacon.position.y} + interest.dy());
  if (!centre || interest.aoi() > largest || interest.floor() > largest) return false;
  if (interest.floor() != 0) floor_.note_other_floor(static_cast<std::int32_t>(interest.floor()));
  news.arrived = interest.arrived();
  if (interest.aoi() != 0) {
    news.zone = {*centre, static_cast<std::int32_t>(interest.aoi())};
    watchers_.note(news);
  }
  announcer_.note(news);
  return true;
}

void Interest::read_parcels() {
  for (const auto& [parcel, giver, sent, arrived] : caster_.parcels().arrivals()) {
    const net::Tag origin{parcel.origin()};
    if (parcel.has_departure() && !parcel.departure().has_beacon()) {
      watchers_.forget(origin, std::nullopt);
      announcer_.forget(origin);
    } else if (parcel.has_departure()) {
      watchers_.forget(origin, world_.wrap(parcel.departure().beacon()));
    } else if (const auto address = net::Address::unpack(parcel.interest().address())) {
      const overlay::Beacon beacon{*world_.checked_point(parcel.x(), parcel.y()),
                                   world_.wrap(parcel.interest().sequence())};
      if (!take(parcel.interest(), {.from = {origin, *address},
                                    .beacon = beacon,
                                    .hops = parcel.hops(),
                                    .heard = arrived})) {
        transport_.count_dropped();
      }
    }
  }
}

const cast::Audience& Interest::choose_audience(Time now, overlay::Beacon own, std::int32_t aoi) {
  now_ = now;
  own_ = own;
  aoi_ = caster_.codec().as_sent(aoi);
  pace_.measure();
  read_parcels();
  watchers_.forget_silent(now);
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    const cast::Known* known =
        contact == nullptr ? nullptr : caster_.roster().all().find(contact->tag);
    if (known != nullptr && known->aoi > 0 && now - known->arrived <= world_.tick() * 2) {
      floor_.note_neighbour_aoi(known->aoi);
    }
  }
  if (!overlay_.has_neighbours() || overlay_.settling()) floor_.start_afresh();
  floor_.tick(now, aoi_, pace_.call_period() + pace_.hop() * kFloorNoticeHops, pace_.memory());
  const bool to_all = world_.settings().aoi_route == AoiRoute::kAll;
  return watchers_.choose(now, own, aoi_, floor_.in_force(), floor_.must_call() || to_all);
}

void Interest::end_tick() {
  // A newcomer announces itself as soon as it has a reason, and again when its links are sure.
  const bool has_reason = std::exchange(told_of_callers_, false) || floor_.must_call() ||
                          world_.settings().aoi_route == AoiRoute::kAll;
  if (overlay_.settling() ? has_reason && overlay_.is_placed() && !has_announced_
                          : has_announced_) {
    announcer_.note_arrival();
    has_announced_ = overlay_.settling();
  }
  announcer_.tick(now_, own_, aoi_, floor_);
  tell_neighbours();
}

void Interest::tell_neighbours() {
  const bool is_turn = own_.sequence % kTellNeighboursEveryTicks == 0;
  const bool knows_callers = floor_.must_call() || watchers_.all().size() > 0;
  for (const overlay::Contact* contact : overlay_.dependants()) {
    const bool lacks_aoi = aoi_ < world_.max_aoi() &&
                           (is_turn || now_ - contact->linked < pace_.hop() * 3) &&
                           caster_.served().find(contact->tag) == nullptr;
    const bool lacks_callers = knows_callers && contact->ring.settling();
    if (!lacks_aoi && !lacks_callers) continue;
    wire::Packet& part = transport_.draft();
    if (lacks_aoi) part.set_neighbour_aoi(static_cast<std::uint32_t>(aoi_));
    part.set_callers_near(lacks_callers);
    neighbour_bytes_ += transport_.send(contact->endpoint(), net::Purpose::kInterest, part);
  }
}

Counters Interest::counters() const {
  Counters counters = announcer_.counters();
  counters.update_bytes += neighbour_bytes_;
  (scheme_.is_hybrid() ? counters.notice_bytes : counters.update_bytes) +=
      caster_.parcels().interest_bytes();
  return counters;
}

}  // namespace earshot::interest
