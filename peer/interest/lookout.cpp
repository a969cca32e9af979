#include "peer/interest/lookout.h"

#include <algorithm>

namespace earshot::interest {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeastLinger = 150ms;
// For a request to climb a few hops, and records to come back.
constexpr int kLeadTicks = 4;

}  // namespace

Lookout::Lookout(const overlay::World& world, const roster::Roster& roster)
    : world_(world),
      roster_(roster),
      linger_(std::max(kLeastLinger, world.tick() * 3 / 2)),
      lead_(std::max<Duration>(world.tick() * kLeadTicks, 300ms)) {
  if (world.settings().visibility == Visibility::kEuclidean) return;
  now_filter_ = visibility::make_filter(world.settings());
  soon_filter_ = visibility::make_filter(world.settings());
}

void Lookout::look(Time now, overlay::Beacon own, double aoi, std::int32_t extent,
                   const map::OpenDoors& doors) {
  if (!now_filter_) return;
  now_ = now;
  own_.advance(world_, own, std::max(world_.ticks_between(own_.last.sequence, own.sequence), 1),
               now);
  own_.confine(world_, now);
  const Vec2 here = overlay::to_vector(own.position);
  now_filter_->look_from(world_.to_units(here), aoi, doors);
  soon_filter_->look_from(world_.to_units(own_.predict(now + lead_)), aoi, doors);

  wanted_.clear();
  for (const roster::Known& known : roster_.all()) {
    const Vec2 there = known.motion.predict(now);
    if (!roster_.is_live(known, now) || aoi_distance(world_.settings().aoi_shape, there - here) >
                                            roster::kInViewUpTo * extent + 2) {
      continue;
    }
    // The estimate overshoots when the avatar stops or turns at a corner.
    const Vec2 last = last_place(known.motion);
    const Vec2 shown = overlay::to_vector(world_.nearest_on_its_side(there));
    if (now_filter_->passes(world_.to_units(shown)) ||
        (last != shown && now_filter_->passes(world_.to_units(last)))) {
      if (Passed* passed = passed_.find_or_add(known.entity)) passed->when = now;
    }
    if (known.motion.is_track) continue;  // It comes unasked.
    if (lingers(known.entity) ||
        soon_filter_->passes(world_.to_units(known.motion.predict(now + lead_)))) {
      wanted_.push_back(known.entity);
    }
  }
  passed_.erase_if([&](const Passed& passed) { return now - passed.when > linger_; });
}

// A track does not say where it began, so it is followed back a little, as far as walls allow.
Vec2 Lookout::last_place(const overlay::Motion& motion) const {
  if (!motion.is_track) return overlay::to_vector(motion.last.position);
  const Vec2 there = motion.predict(now_);
  const Vec2 back = motion.velocity_at(now_) * -1;
  if (back == Vec2{} || !world_.settings().map) return there + back * to_seconds(lead_);
  const double seconds =
      std::min(world_.seconds_to_wall(there, back, to_seconds(lead_)), to_seconds(lead_));
  return overlay::to_vector(world_.nearest_on_its_side(there + back * seconds));
}

bool Lookout::passed_within(EntityId entity, Duration span) const {
  const Passed* passed = passed_.find(entity);
  return passed != nullptr && now_ - passed->when <= span;
}

}  // namespace earshot::interest
