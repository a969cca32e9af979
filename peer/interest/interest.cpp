#include "peer/interest/interest.h"

namespace earshot::interest {

const cast::Audience& Interest::choose_audience(Time now, Point position, std::int32_t aoi) {
  audience_.aoi = aoi;
  audience_.reach = caster_.codec().reach_for(world_.max_aoi());
  audience_.watchers.clear();
  if (caster_.route().relays()) return audience_;

  const double step = world_.max_speed() * to_seconds(world_.tick());
  for (const cast::Known& known : caster_.roster().all()) {
    if (!known.address || !caster_.roster().is_live(known, now)) continue;
    const Vec2 offset = known.motion.predict(now) - overlay::to_vector(position);
    const bool fresh = now - known.arrived <= world_.tick() * 7 / 2;
    const double slack = fresh ? 4 * step + 2 : 0;
    if (aoi_distance(world_.settings().aoi_shape, offset) <= known.aoi + slack) {
      audience_.watchers.push_back({known.tag, *known.address});
    }
  }
  return audience_;
}

}  // namespace earshot::interest
