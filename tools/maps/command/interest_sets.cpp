#include "tools/maps/command/interest_sets.h"

#include <algorithm>
#include <chrono>

#include "common/visibility/filter.h"
#include "tools/analysis/score/distribution.h"

namespace earshot::map_command {

InterestSets measure_interest_sets(const scenario::Scenario& scenario) {
  using Clock = std::chrono::steady_clock;
  constexpr double kLongestSeconds = 60;
  const Settings& settings = scenario.settings();
  Settings by_ray = settings;
  by_ray.visibility = Visibility::kRay;
  const auto ray = visibility::make_filter(by_ray);
  const map::OpenDoors& doors = settings.map->doors_at_first();

  // Each avatar has a filter of its own, as a peer has, with whatever that remembers.
  std::vector<std::unique_ptr<movement::Walk>> walks;
  std::vector<std::unique_ptr<visibility::Filter>> filters;
  for (const scenario::PlannedPeer& peer : scenario.peers) {
    if (!peer.initial()) continue;
    walks.push_back(scenario.make_walk(peer));
    filters.push_back(visibility::make_filter(settings));
  }
  std::vector<Vec2> positions(walks.size());
  std::vector<char> shown(walks.size());
  score::Mean size;
  score::Mean hidden;
  Clock::duration spent{};
  for (int tick = 0; tick < std::min(scenario.seconds(), kLongestSeconds) * settings.rate; ++tick) {
    std::ranges::transform(walks, positions.begin(), [&](const auto& walk) {
      return walk->position_at(tick / settings.rate);
    });
    for (std::size_t own = 0; own < positions.size(); ++own) {
      const auto started = Clock::now();
      filters[own]->look_from(positions[own], scenario.peers[own].aoi, doors);
      for (std::size_t other = 0; other < positions.size(); ++other) {
        shown[other] = other != own && filters[own]->shows(positions[other]) ? 1 : 0;
      }
      spent += Clock::now() - started;
      size.add(static_cast<double>(std::ranges::count(shown, 1)));
      ray->look_from(positions[own], scenario.peers[own].aoi, doors);
      for (std::size_t other = 0; other < positions.size(); ++other) {
        if (other != own && ray->shows(positions[other])) hidden.add(1 - shown[other]);
      }
    }
  }
  const double microseconds = std::chrono::duration<double, std::micro>(spent).count();
  return {size.value().value_or(0), hidden.value().value_or(0),
          score::ratio(microseconds, static_cast<double>(size.count)).value_or(0)};
}

}  // namespace earshot::map_command
