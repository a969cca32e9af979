#include "peer/interest/pace.h"

#include <algorithm>

namespace earshot::interest {
namespace {

// A call reaches as much further as avatars can move until the next. This keeps that to a part of
// the largest AOI, and repairs a lost call soon enough in a slow world.
constexpr double kAoiSharePerPeriod = 1.0 / 3;
constexpr double kShortestPeriod = 1;
constexpr double kLongestPeriod = 6;

constexpr double kHopsPerSpacing = 1.3;
constexpr double kMostHops = 30;
constexpr double kSmoothing = 1.0 / 16;
constexpr double kTolerableLoss = 0.01;

}  // namespace

Pace::Pace(const overlay::World& world, const net::Transport& transport,
           const overlay::Overlay& overlay)
    : world_(world),
      transport_(transport),
      overlay_(overlay),
      call_period_(from_seconds(std::clamp(kAoiSharePerPeriod * world.max_aoi() / world.max_speed(),
                                           kShortestPeriod, kLongestPeriod))),
      spacing_(world.max_aoi()) {}

void Pace::measure() {
  const Vec2 here = overlay::to_vector(overlay_.contacts().self().point);
  double count = 0;
  double distances = 0;
  double losses = 0;
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    const net::LinkQuality* quality =
        contact == nullptr ? nullptr : transport_.links().quality(contact->tag);
    if (quality == nullptr) continue;
    ++count;
    distances += distance(here, overlay::to_vector(contact->expected));
    losses += quality->loss();
  }
  if (count == 0) return;
  const double weight = measured_ && !overlay_.settling() ? kSmoothing : 1;
  spacing_ += (std::max(distances / count, 1.0) - spacing_) * weight;
  measured_ = true;
  lossy_ = losses / count > kTolerableLoss;
}

Duration Pace::travel(double distance) const {
  const double hops = std::min(1 + kHopsPerSpacing * distance / spacing_, kMostHops);
  return from_seconds(hops * to_seconds(hop()));
}

}  // namespace earshot::interest
