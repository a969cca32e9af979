#include "peer/cast/shortcuts.h"

#include <cmath>
#include <cstddef>

namespace earshot::cast {
namespace {

// With fewer avatars in reach, the tree is too shallow for a shortcut to be worth its datagram.
constexpr std::size_t kLeastCrowd = 80;

// In reaches. A near peer saves few hops, and a far one has a small branch.
constexpr double kBestDistance = 0.5;
constexpr double kLargestMiss = 0.3;

}  // namespace

std::array<std::optional<net::Endpoint>, 4> find_shortcuts(const Record& own, const Roster& roster,
                                                           const overlay::Contacts& contacts,
                                                           Time now) {
  std::array<std::optional<net::Endpoint>, 4> chosen{};
  if (own.reach == 0 || roster.all().size() < kLeastCrowd) return chosen;
  std::array<double, 4> least_miss{};
  least_miss.fill(kLargestMiss);
  const Vec2 here = overlay::to_vector(own.beacon.position);
  for (const Known& known : roster.all()) {
    if (!known.address || !roster.is_live(known, now)) continue;
    const overlay::Contact* contact = contacts.all().find(known.tag);
    if (contact != nullptr && contact->is_neighbour) continue;
    const Vec2 there = known.motion.predict(now);
    const std::size_t quadrant = (there.x < here.x ? 1U : 0U) + (there.y < here.y ? 2U : 0U);
    const double miss = std::abs(distance(there, here) / own.reach - kBestDistance);
    if (miss >= least_miss.at(quadrant)) continue;
    least_miss.at(quadrant) = miss;
    chosen.at(quadrant) = net::Endpoint{known.tag, *known.address};
  }
  return chosen;
}

}  // namespace earshot::cast
