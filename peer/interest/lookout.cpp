#include "peer/interest/lookout.h"

#include <algorithm>

namespace earshot::interest {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeastLinger = 150ms;
// For a request to climb a few hops, and records to come back.
constexpr int kLeadTicks = 4;
// In extents: a little further than a view keeps anybody.
constexpr double kWantedWithin = 1.12;

}  // namespace

Lookout::Lookout(const overlay::World& world, const cast::Roster& roster)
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
  const Vec2 here = overlay::to_vector(own.position);
  now_filter_->look_from(world_.to_units(here), aoi, doors);
  soon_filter_->look_from(world_.to_units(own_.predict(now + lead_)), aoi, doors);

  wanted_.clear();
  for (const cast::Known& known : roster_.all()) {
    const Vec2 there = known.motion.predict(now);
    if (!roster_.is_live(known, now) ||
        aoi_distance(world_.settings().aoi_shape, there - here) > kWantedWithin * extent + 2) {
      continue;
    }
    // The estimate runs into a wall when the avatar stops or turns before one.
    const Vec2 last = known.motion.is_track ? known.motion.predict(now - lead_)
                                            : overlay::to_vector(known.motion.last.position);
    if (now_filter_->passes(world_.to_units(there)) ||
        (last != there && now_filter_->passes(world_.to_units(last)))) {
      if (Passed* passed = passed_.find_or_add(known.tag)) passed->when = now;
    }
    if (known.motion.is_track) continue;  // It comes unasked.
    if (lingers(known.tag) ||
        soon_filter_->passes(world_.to_units(known.motion.predict(now + lead_)))) {
      wanted_.push_back(known.tag);
    }
  }
  passed_.erase_if([&](const Passed& passed) { return now - passed.when > linger_; });
}

bool Lookout::passed_within(link::Tag tag, Duration span) const {
  const Passed* passed = passed_.find(tag);
  return passed != nullptr && now_ - passed->when <= span;
}

}  // namespace earshot::interest
