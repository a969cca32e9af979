#include "peer/interest/vista.h"

#include <cmath>

#include "common/geometry/angle.h"
#include "peer/spread/radii.h"

namespace earshot::interest {
namespace {

constexpr std::size_t kRays = 4 * Horizon::kSectors;
constexpr int kPointsPerRay = 10;

}  // namespace

Vista::Vista(const overlay::World& world) : world_(world), scheme_(world) {
  const Settings& settings = world.settings();
  if (!settings.map || settings.visibility == Visibility::kEuclidean) return;
  filter_ = visibility::make_filter(settings);
  all_open_.set();
}

void Vista::look_from(Vec2 eye, std::int32_t aoi) {
  filter_->look_from(world_.to_units(eye), aoi * world_.settings().precision, all_open_);
  const double reach = spread::reach_for(world_, aoi);
  const double step = reach / kPointsPerRay;
  for (std::size_t ray = 0; ray < kRays; ++ray) {
    const double angle = (static_cast<double>(ray) + 0.5) * kFullTurn / kRays;
    const Vec2 direction{std::cos(angle), std::sin(angle)};
    // A point that is shown stands for the whole step beyond it.
    for (int steps = kPointsPerRay; steps > 0; --steps) {
      const Vec2 point = eye + direction * ((steps - 1) * step);
      if (!filter_->passes(world_.to_units(overlay::to_vector(world_.nearest_point(point)))))
        continue;
      glimpses_.push_back(point + direction * step);
      break;
    }
  }
}

Horizon Vista::look(Time now, Zone own, Vec2 velocity, double reach, double least) {
  const double own_share = spread::reach_for(world_, own.aoi) / reach;
  if (!filter_ || own_share <= least) return Horizon(std::max(own_share, least));
  const Vec2 here = overlay::to_vector(own.centre);
  if (own.aoi != zone_.aoi || scheme_.is_due(zone_, now - looked_, own.centre)) {
    zone_ = own;
    looked_ = now;
    glimpses_.clear();
    look_from(here, own.aoi);
    if (velocity != Vec2{}) {
      const double seconds = scheme_.slack() / length(velocity);
      const Vec2 ahead =
          here + velocity * std::min(seconds, world_.seconds_to_wall(here, velocity, seconds));
      look_from(ahead, own.aoi);
    }
  }
  Horizon horizon(least);
  for (const Vec2 glimpse : glimpses_) horizon.extend((glimpse - here) * (1 / reach));
  return horizon;
}

}  // namespace earshot::interest
