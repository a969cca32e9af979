#include "peer/interest/announcer.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace earshot::interest {
namespace {

using overlay::to_vector;

// A game that zooms or runs too fast must not make a call in every tick.
constexpr int kLeastTicksBetweenCalls = 3;
constexpr std::int64_t kMostTicks = 1 << 20;

}  // namespace

Announcer::Announcer(const overlay::World& world, const Scheme& scheme, const Pace& pace,
                     net::Transport& transport, const Casting& casting, Watchers& watchers)
    : world_(world),
      scheme_(scheme),
      pace_(pace),
      transport_(transport),
      casting_(casting),
      watchers_(watchers),
      to_all_(world.settings().aoi_route == AoiRoute::kAll) {}

void Announcer::note(const Announcement& announcement) {
  const bool keeps_residents = to_all_ || (zone_ && scheme_.is_hybrid());
  if (!keeps_residents && !(zone_ && announcement.arrived)) return;
  Resident* resident = residents_.find_or_add(announcement.from.tag);
  if (resident == nullptr) return;
  if (resident->heard == kLongAgo) resident->position = announcement.beacon.position;
  // A parcel can be overtaken, so it moves nobody who has just spoken to us.
  if (announcement.hops == 0 || announcement.arrived ||
      announcement.heard - resident->heard > pace_.hop() * announcement.hops) {
    resident->crossed = resident->crossed || scheme_.cell_of(resident->position) !=
                                                 scheme_.cell_of(announcement.beacon.position);
    resident->position = announcement.beacon.position;
    resident->heard =
        std::max(resident->heard, announcement.heard - pace_.hop() * announcement.hops);
  }
  resident->path = announcement.from.path;
  resident->arrived = resident->arrived || announcement.arrived;
}

void Announcer::forget(net::Tag tag) {
  if (Resident* resident = residents_.find(tag)) resident->heard = kLongAgo;
}

void Announcer::tick(Time now, overlay::Beacon own, std::int32_t aoi, const LeastAoi& least_aoi) {
  now_ = now;
  own_ = own;
  least_aoi_ = least_aoi.announced();
  if (!least_aoi.must_call() && !to_all_) zone_.reset();
  const bool zone_changed = (least_aoi.must_call() || to_all_) && update_zone(aoi);
  residents_.erase_if([&](const Resident& resident) {
    if (to_all_) return resident.heard == kLongAgo;
    return !zone_ || now - resident.heard > pace_.memory() ||
           (!scheme_.is_hybrid() && !resident.arrived);
  });
  call(zone_changed);
  if (zone_ && scheme_.is_hybrid() && !to_all_) follow_records();
  tell_residents(zone_changed);
  if (scheme_.is_hybrid()) notify_watchers();
}

bool Announcer::update_zone(std::int32_t aoi) {
  if (zone_ && zone_->aoi == aoi && !scheme_.is_due(*zone_, now_ - zone_made_, own_.position)) {
    return false;
  }
  if (!zone_) called_ = kLongAgo;
  zone_ = {own_.position, aoi};
  zone_made_ = now_;
  return true;
}

// Whoever is further away cannot be in our AOI before the next call has reached it. Outside the
// hybrid scheme, our own moves make calls.
std::int32_t Announcer::call_reach() const {
  const Point corner = world_.corner();
  const double longest = 1.0 + corner.x + corner.y;
  if (to_all_) return static_cast<std::int32_t>(longest);
  const double corners = world_.settings().aoi_shape == AoiShape::kSquare ? std::numbers::sqrt2 : 1;
  const double margin = casting_.relays ? world_.settings().margin : 0;
  const double aoi = arrived_ || !zone_ ? world_.max_aoi() : zone_->aoi;
  const double own_move = scheme_.is_hybrid() ? pace_.moved_in(pace_.call_period()) : 0;
  const double extent = (aoi * (1 + margin) + scheme_.slack()) * corners + own_move +
                        pace_.moved_in(pace_.call_period());
  const double reach = extent + 2 * pace_.moved_in(pace_.travel(extent) + pace_.hop());
  return static_cast<std::int32_t>(std::min(reach, longest));
}

void Announcer::call(bool zone_changed) {
  // Nobody can have a larger AOI than such a least AOI serves.
  if (!zone_ && least_aoi_ >= world_.max_aoi()) arrived_ = false;
  const bool rested = now_ - called_ >= world_.tick() * kLeastTicksBetweenCalls;
  const bool has_grown = zone_ && zone_->aoi > called_zone_.aoi;
  const auto ticks = std::min<std::int64_t>((now_ - called_) / world_.tick(), kMostTicks);
  const bool has_jumped = world_.is_too_fast(called_from_, own_.position, static_cast<int>(ticks));
  const bool is_due =
      zone_ && !to_all_ &&
      (now_ - called_ + world_.tick() / 2 >= pace_.call_period() ||
       (rested && (has_grown || has_jumped)) || (zone_changed && !scheme_.is_hybrid()));
  if (!is_due && !(arrived_ && rested)) return;

  const std::int32_t reach = call_reach();
  // A tree misses a peer now and then as it changes. Only a hybrid call can afford that.
  const bool may_miss = scheme_.is_hybrid() && !to_all_ && !pace_.is_lossy();
  const auto spread = may_miss ? wire::Parcel::TREE : wire::Parcel::OUTWARD;
  wire::Interest& interest =
      *casting_.parcels.post(own_.position, reach, spread).mutable_interest();
  describe(interest, zone_.has_value(), true);
  interest.set_arrived(std::exchange(arrived_, false));
  interest.set_sequence(own_.sequence);
  called_ = now_;
  called_zone_ = zone_.value_or(Zone{});
  called_from_ = own_.position;

  // The call renews what the watchers in its reach know of us. A change of cell cannot wait for it.
  for (Watcher& watcher : watchers_.all()) {
    const double away = distance(to_vector(watcher.zone.centre), to_vector(own_.position));
    if (watcher.noticed != kLongAgo && away + 2 * scheme_.slack() < reach) watcher.noticed = now_;
  }
}

// A peer whose records we get sends us no cell notices.
void Announcer::follow_records() {
  for (const roster::Known& known : casting_.roster.all()) {
    if (known.departed || known.is_hint || now_ - known.arrived > world_.tick() * 3 / 2) continue;
    Resident* resident = known.path ? residents_.find_or_add(owner_of(known.entity))
                                    : residents_.find(owner_of(known.entity));
    if (resident == nullptr || known.motion.made < resident->heard) continue;
    const Point position = known.motion.last.position;
    resident->crossed =
        resident->crossed || scheme_.cell_of(resident->position) != scheme_.cell_of(position);
    if (known.path) resident->path = known.path;
    resident->position = position;
    resident->heard = known.motion.made;
  }
}

bool Announcer::must_tell(Resident& resident, double pad) const {
  const Cell cell = scheme_.cell_of(resident.position);
  const double astray =
      std::min(pace_.moved_in(now_ - resident.heard),
               world_.to_steps(world_.settings().cell) * std::numbers::sqrt2 + pad);
  const double away = distance(to_vector(resident.position), to_vector(own_.position));
  if (watchers_.feeds(resident.tag, away + astray + pad)) {
    resident.told.reset();
    resident.told_at = now_;
    return false;
  }
  const auto touches = [&](const Zone& zone) {
    return scheme_.cover(zone, cell, pad) != Cover::kNone;
  };
  if (!resident.told) {
    // A newcomer has had our last call. One that had our records has nothing that stays true.
    const bool has_call = resident.told_at == kLongAgo && called_zone_ == *zone_;
    if (touches(*zone_) && !has_call) return true;
    resident.told = zone_;
    resident.told_at = now_;
    return false;
  }
  if (*resident.told == *zone_) return false;
  if (resident.crossed) return touches(*resident.told) || touches(*zone_);
  return scheme_.concerns(*resident.told, *zone_, cell, pad);
}

void Announcer::tell_residents(bool zone_changed) {
  if (!zone_) return;
  // A resident goes on moving while its notice and our answer are on their way.
  const double margin = casting_.relays ? world_.settings().margin * zone_->aoi : 0;
  const double pad = pace_.moved_in(pace_.hop() * 3) + margin + 2;
  for (Resident& resident : residents_) {
    const bool greets = std::exchange(resident.arrived, false);
    const bool replies = resident.crossed && scheme_.is_hybrid();
    const bool is_told =
        greets || (scheme_.is_hybrid() ? (to_all_ && replies) || must_tell(resident, pad)
                                       : zone_changed && to_all_);
    resident.crossed = false;
    if (!is_told) continue;
    const std::size_t bytes = send({resident.tag, resident.path}, true, greets);
    resident.told = zone_;
    resident.told_at = now_;
    (greets || replies ? counters_.notice_bytes : counters_.update_bytes) += bytes;
    if (!greets) ++(replies ? counters_.replies : counters_.updates);
    if (Watcher* watcher = to_all_ ? nullptr : watchers_.all().find(resident.tag)) {
      watcher->noticed_cell = scheme_.cell_of(own_.position);
      watcher->noticed = now_;
    }
  }
}

void Announcer::notify_watchers() {
  const Cell cell = scheme_.cell_of(own_.position);
  // A notice can matter to a watcher that can come to see us within one period of calls.
  const double near = scheme_.slack() + 2 * pace_.moved_in(pace_.hop() * 3);
  for (Watcher& watcher : watchers_.all()) {
    const bool is_new = watcher.noticed == kLongAgo;
    const bool is_stale = !to_all_ && now_ - watcher.noticed > pace_.call_period() + world_.tick();
    if (to_all_ && is_new) {
      watcher.noticed_cell = cell;
      watcher.noticed = now_;
    }
    if (watcher.noticed_cell == cell && !is_stale) continue;
    const double margin = casting_.relays ? world_.settings().margin * watcher.zone.aoi : 0;
    const double its_move =
        pace_.moved_in(now_ - watcher.heard + watcher.lag +
                       (watcher.noticed == kLongAgo ? pace_.travel(watcher.zone.aoi) : Duration{}));
    if (!to_all_ && !scheme_.holds(watcher.zone, own_.position, near + margin + its_move)) {
      watcher.noticed = kLongAgo;
      continue;
    }

    const bool served = casting_.is_served(watcher.tag);
    const bool has_records = watcher.matched == now_ && watchers_.feeds(watcher.tag, 0);
    watcher.noticed_cell = cell;
    // Relayed records lack our address.
    if (has_records && (served || !is_stale)) continue;
    watcher.noticed = now_;
    counters_.notice_bytes += send(watcher.endpoint(), false, false);
    ++counters_.notices;
  }
}

void Announcer::describe(wire::Interest& interest, bool with_zone, bool with_least_aoi) const {
  if (with_least_aoi) interest.set_least_aoi(static_cast<std::uint32_t>(least_aoi_));
  if (!with_zone) return;
  interest.set_aoi(static_cast<std::uint32_t>(zone_->aoi));
  interest.set_dx(zone_->centre.x - own_.position.x);
  interest.set_dy(zone_->centre.y - own_.position.y);
}

std::size_t Announcer::send(const net::Endpoint& to, bool with_zone, bool with_least_aoi) {
  wire::Packet& part = transport_.packer().draft();
  describe(*part.mutable_interest(), with_zone, with_least_aoi);
  return transport_.packer().send(to, net::Purpose::kInterest, part);
}

}  // namespace earshot::interest
