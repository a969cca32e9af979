#include "peer/spread/predictive/demand.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "common/geometry/angle.h"
#include "peer/spread/predictive/forwarding_order.h"
#include "peer/spread/radii.h"

namespace earshot::predictive {
namespace {

constexpr std::size_t kProbedDirections = 3 * interest::Horizon::kSectors;
// A horizon that followed the crowd closely would swing with it, since it decides who is counted.
constexpr double kLeastMovesBy = 0.1;
constexpr double kLeastIgnores = 0.15;

void remember(std::span<interest::Horizon> history, const interest::Horizon& latest) {
  std::shift_right(history.begin(), history.end(), 1);
  history.front() = latest;
}

interest::Horizon widest_of(std::span<const interest::Horizon> horizons) {
  interest::Horizon widest = horizons.front();
  for (const interest::Horizon& horizon : horizons) widest.extend(horizon);
  return widest;
}

}  // namespace

void Demand::add_needs_of(const MeshPeer& peer, const Scene& scene,
                          interest::Horizon& needed) const {
  const ForwardingOrder order(peer, scene, holdings_);
  const double reach = spread::reach_for(world_, peer.standing->range);
  for (std::size_t index = 0; index < kProbedDirections; ++index) {
    const double angle = (static_cast<double>(index) + 0.5) * kFullTurn / kProbedDirections;
    const Vec2 direction{std::cos(angle), std::sin(angle)};
    const Vec2 edge =
        peer.course->at + direction * (reach * peer.standing->horizon.towards(direction));
    const Vec2 offset = (edge - scene.own.at) * (1 / scene.reach);
    // What is farther from us than from the mesh peer would be asked for in circles.
    if (length(offset) > needed.towards(offset) &&
        squared(edge - scene.own.at) < squared(edge - peer.course->at) &&
        order.place_for(edge, scene.tuning.horizon_doubt * scene.reach).rank == 0)
      needed.extend(offset);
  }
}

// A small crowd costs little, and in it owners must know all who hold them.
void Demand::follow_crowd(const Scene& scene) {
  const Tuning& tuning = scene.tuning;
  const double in_reach = scene.crowd / horizon().area();
  const double thinned = std::clamp(in_reach / std::max(tuning.thinned_from, 1.0) - 1, 0.0, 1.0);
  const double fitting = std::lerp(1.0, tuning.least_horizon, thinned);
  if (scene.crowd <= tuning.small_crowd * 5 / 4) {
    least_ = 1;
  } else if (std::abs(fitting - least_) > kLeastIgnores || thinned == 0 || thinned == 1) {
    const bool may_shrink = scene.crowd > 2 * tuning.small_crowd;
    least_ = std::clamp(fitting, least_ - (may_shrink ? kLeastMovesBy : 0), least_ + kLeastMovesBy);
  }
}

void Demand::review(const Scene& scene, std::int32_t aoi) {
  const Tuning& tuning = scene.tuning;
  if (scene.now - reviewed_ + world_.tick() / 2 < tuning.horizon_period) return;
  reviewed_ = scene.now;
  follow_crowd(scene);
  interest::Horizon needed = vista_.look(scene.now, {world_.nearest_point(scene.own.at), aoi},
                                         scene.own.velocity, scene.reach, least_);
  for (const MeshPeer& peer : mesh_.peers()) {
    if (!needed.is_whole() && (peer.is_needed() || (peer.is_up() && peer.standing->is_new)) &&
        peer.course)
      add_needs_of(peer, scene, needed);
  }
  remember(needed_, needed);
  // Each change must be told to all mesh peers, so a small gain is forgone.
  const interest::Horizon lately = widest_of(needed_);
  needed.extend(horizon());
  remember(told_, needed.area() - lately.area() > tuning.least_horizon_gain ? lately : needed);
  kept_ = widest_of(told_);
}

bool Demand::keeps(const Scene& scene, EntityId entity, Vec2 at, double close) const {
  if (kept_.is_whole()) return true;
  const double kept = kept_.around(at - scene.own.at) * scene.reach * scene.tuning.kept_within;
  // Our rivals are needed for the forwarding order.
  return close <= kept * kept || std::ranges::any_of(mesh_.peers(), [&](const MeshPeer& peer) {
           return peer.is_up() &&
                  std::ranges::count(peer.standing->peers, net::ending_of(owner_of(entity))) > 0;
         });
}

}  // namespace earshot::predictive
