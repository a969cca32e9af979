#include "peer/interest/watchers.h"

#include <algorithm>
#include <numbers>

namespace earshot::interest {
namespace {

using namespace std::chrono_literals;
using overlay::to_vector;

// Within this time, sequence numbers tell which of two messages is the later.
constexpr Duration kComparable = 5s;
// Two steps cover the rounding of both positions.
constexpr double kRounding = 2;

// Of a record without its state, in a datagram of its own and in a relay's block. The datagram
// counts double, for the CPU that it takes at both ends.
constexpr double kDirectBytes = 90;
constexpr double kRelayedBytes = 8;

// A reach falls slowly, since each peer that it loses and regains must ask who we are.
constexpr double kShrinkPerSecond = 0.2;

// A peer that we have just left may still show us. It hears enough not to time us out, in case we
// turn back.
constexpr double kLingerRadii = 1.04;
constexpr Duration kLingerPeriod = 400ms;

}  // namespace

Watchers::Watchers(const overlay::World& world, const Scheme& scheme, const Pace& pace,
                   const Casting& casting)
    : world_(world),
      scheme_(scheme),
      pace_(pace),
      casting_(casting),
      to_all_(world.settings().aoi_route == AoiRoute::kAll),
      audience_{.is_relayed = casting.relays} {}

void Watchers::note(const Announcement& announcement) {
  Watcher* watcher = watchers_.find_or_add(announcement.from.tag);
  if (watcher == nullptr) return;
  if (announcement.arrived || watcher->zone.aoi != announcement.zone->aoi)
    watcher->noticed = kLongAgo;
  if (announcement.heard - watcher->heard < kComparable &&
      world_.ticks_between(watcher->sequence, announcement.beacon.sequence) < 0) {
    return;
  }
  watcher->path = announcement.from.path;
  watcher->zone = *announcement.zone;
  watcher->sequence = announcement.beacon.sequence;
  watcher->heard = std::max(watcher->heard, announcement.heard);
  const Point place = announcement.beacon.position;
  watcher->lag = scheme_.is_hybrid() || to_all_
                     ? pace_.hop()
                     : std::max(pace_.travel(distance(to_vector(place), to_vector(position_))),
                                pace_.hop() * (announcement.hops + 2));
}

void Watchers::forget(net::Tag tag, std::optional<std::uint16_t> jump) {
  Watcher* watcher = watchers_.find(tag);
  if (watcher == nullptr) return;
  const bool called_since = jump && now_ - watcher->heard < kComparable &&
                            world_.ticks_between(*jump, watcher->sequence) >= 0;
  if (!called_since) watcher->heard = kLongAgo;
}

void Watchers::forget_silent(Time now) {
  watchers_.erase_if([&](const Watcher& watcher) {
    return to_all_ ? watcher.heard == kLongAgo : now - watcher.heard > pace_.memory();
  });
}

bool Watchers::is_fresh(const roster::Known& known) const {
  return !known.departed && now_ - known.arrived <= world_.tick() * 7 / 2;
}

bool Watchers::may_hold_us(const roster::Known& known, double extra) const {
  const Vec2 offset = to_vector(known.motion.last.position) - to_vector(position_);
  return aoi_distance(world_.settings().aoi_shape, offset) <=
         known.aoi + pace_.moved_in(now_ - known.motion.made) + kRounding + extra;
}

bool Watchers::is_expected_to_hold_us(const roster::Known& known, Duration ahead,
                                      double extra) const {
  const Vec2 here = to_vector(position_) + own_.velocity * to_seconds(ahead);
  return aoi_distance(world_.settings().aoi_shape, known.motion.predict(now_ + ahead) - here) <=
         known.aoi + extra;
}

// The bound grows with a record's age, so for an old one it would have two peers that have parted
// keep waking each other. Looking ahead puts us in the view by the time that we are in the AOI.
bool Watchers::record_holds_us(const roster::Known& known, double extra) const {
  return (is_fresh(known) ? may_hold_us(known, extra) : is_expected_to_hold_us(known, {}, extra)) ||
         is_expected_to_hold_us(known, pace_.hop(), extra);
}

std::optional<double> Watchers::match(const Watcher& watcher) const {
  const double margin = casting_.relays ? world_.settings().margin * watcher.zone.aoi : 0;
  const Vec2 here = to_vector(position_);
  const roster::Known* known = to_all_ ? nullptr : casting_.roster.find_avatar(watcher.tag);
  if (known != nullptr && known->departed) return std::nullopt;

  // In the hybrid scheme, a peer whose records we get sends us no AOI updates.
  const bool record_is_newer =
      known != nullptr && casting_.roster.is_live(*known, now_) &&
      (known->arrived - watcher.heard > kComparable ||
       world_.ticks_between(watcher.sequence, known->motion.last.sequence) > 0);
  if (record_is_newer && (scheme_.is_hybrid() || is_fresh(*known))) {
    if (!may_hold_us(*known, margin) && !record_holds_us(*known, margin)) return std::nullopt;
    return distance(to_vector(known->motion.last.position), here) +
           pace_.moved_in(now_ - known->motion.made);
  }
  const double late = pace_.moved_in(watcher.lag) + kRounding;
  if (!scheme_.holds(watcher.zone, position_, late + margin)) return std::nullopt;
  return distance(to_vector(watcher.zone.centre), here) + scheme_.slack() * std::numbers::sqrt2 +
         late;
}

const spread::Audience& Watchers::choose(Time now, overlay::Beacon own, std::int32_t aoi,
                                         std::int32_t least_aoi, bool calls) {
  now_ = now;
  position_ = own.position;
  own_.advance(world_, own, std::max(world_.ticks_between(own_.last.sequence, own.sequence), 1),
               now);
  audience_.aoi = aoi;
  audience_.is_lossy = pace_.is_lossy();
  audience_.watchers.clear();
  far_.clear();
  for (Watcher& watcher : watchers_) {
    if (const auto away = match(watcher)) {
      watcher.matched = now;
      // Further than its own AOI reaches, it has no need of us.
      const double reach = std::min<double>(*away + pace_.moved_in(pace_.travel(*away)),
                                            spread::reach_for(world_, watcher.zone.aoi));
      far_.push_back({reach, watcher.endpoint()});
    }
  }
  if (casting_.relays) {
    choose_relayed(spread::reach_for(world_, least_aoi));
  } else {
    // Peers that do not call find each other by hints, and one side's hints serve both.
    audience_.reach = calls ? 0 : spread::reach_for(world_, least_aoi);
    choose_direct(own.sequence);
  }
  fed_.erase_if([&](const Fed& fed) { return now - fed.last > casting_.roster.timeout(); });
  return audience_;
}

void Watchers::feed(const net::Endpoint& to) {
  audience_.watchers.push_back(to);
  if (Fed* fed = fed_.find_or_add(to.tag)) fed->last = now_;
}

void Watchers::choose_direct(std::uint16_t sequence) {
  for (const Far& far : far_) feed(far.endpoint);
  if (to_all_) return;
  for (const roster::Known& known : casting_.roster.all()) {
    if (known.path && casting_.roster.is_live(known, now_) &&
        watchers_.find(owner_of(known.entity)) == nullptr && record_holds_us(known, 0)) {
      feed(known.owner());
    }
  }
  if (sequence % std::max<std::int64_t>(kLingerPeriod / world_.tick(), 1) != 0) return;
  for (Fed& fed : fed_) {
    if (fed.last == now_) continue;
    const Watcher* watcher = watchers_.find(fed.tag);
    const roster::Known* known = casting_.roster.find_avatar(fed.tag);
    const bool lingers =
        watcher != nullptr
            ? scheme_.holds(watcher->zone, position_, (kLingerRadii - 1) * watcher->zone.aoi)
            : known != nullptr && known->path && casting_.roster.is_live(*known, now_) &&
                  record_holds_us(*known, (kLingerRadii - 1) * known->aoi);
    if (!lingers) continue;
    audience_.watchers.push_back({fed.tag, watcher != nullptr ? watcher->path : known->path});
    fed.last = now_ - world_.tick();
  }
}

// A tree pays for everyone within its reach, and a direct send for a datagram of its own.
void Watchers::choose_relayed(std::int32_t least_reach) {
  std::ranges::sort(far_, {}, &Far::reach);
  const double state = world_.settings().state_bytes;

  const auto cost = [&](double reach, std::size_t covered) {
    const double crowd =
        std::max(std::numbers::pi * reach * reach * pace_.density(), static_cast<double>(covered));
    return crowd * casting_.copies * (kRelayedBytes + state) +
           static_cast<double>(far_.size() - covered) * (kDirectBytes + state);
  };
  double best = least_reach;
  double least_cost = cost(best, 0);
  for (std::size_t i = 0; i < far_.size(); ++i) {
    const double reach = std::max<double>(far_[i].reach, least_reach);
    if (cost(reach, i + 1) >= least_cost) continue;
    least_cost = cost(reach, i + 1);
    best = reach;
  }
  const double kept = audience_.reach * (1 - kShrinkPerSecond * to_seconds(world_.tick()));
  audience_.reach = static_cast<std::int32_t>(std::ceil(best >= kept ? best : std::floor(kept)));
  for (const Far& far : far_) {
    if (far.reach > audience_.reach) feed(far.endpoint);
  }
}

bool Watchers::feeds(net::Tag tag, double distance) const {
  if (to_all_) return false;
  const Fed* fed = fed_.find(tag);

  return (fed != nullptr && fed->last == now_) ||
         (casting_.relays && !casting_.is_thinned && distance <= audience_.reach);
}

}  // namespace earshot::interest
