#include "peer/spread/published/shortcuts.h"

#include <cmath>
#include <cstddef>

namespace earshot::published {
namespace {

// With fewer avatars in reach, the tree is too shallow for a shortcut to be worth its datagram.
constexpr std::size_t kLeastCrowd = 80;

// In reaches. A near peer saves few hops, and a far one has a small branch.
constexpr double kBestDistance = 0.5;
constexpr double kLargestMiss = 0.3;

}  // namespace

std::array<std::optional<net::Endpoint>, 4> find_shortcuts(const Record& own,
                                                           const roster::Roster& known_avatars,
                                                           const overlay::Contacts& contacts,
                                                           Time now) {
  std::array<std::optional<net::Endpoint>, 4> chosen{};
  if (own.reach == 0 || known_avatars.all().size() < kLeastCrowd) return chosen;
  std::array<double, 4> least_miss{};
  least_miss.fill(kLargestMiss);
  const Vec2 here = overlay::to_vector(own.beacon.position);
  for (const roster::Known& known : known_avatars.all()) {
    if (!known.path || !known_avatars.is_live(known, now)) continue;
    const overlay::Contact* contact = contacts.all().find(owner_of(known.entity));
    if (contact != nullptr && contact->is_neighbour) continue;
    const Vec2 there = known.motion.predict(now);
    const std::size_t quadrant = (there.x < here.x ? 1U : 0U) + (there.y < here.y ? 2U : 0U);
    const double miss = std::abs(distance(there, here) / own.reach - kBestDistance);
    if (miss >= least_miss.at(quadrant)) continue;
    least_miss.at(quadrant) = miss;
    chosen.at(quadrant) = known.owner();
  }
  return chosen;
}

}  // namespace earshot::published
