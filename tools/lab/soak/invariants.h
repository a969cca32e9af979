#pragma once

#include <string>

#include "tools/lab/sim/cluster.h"

// What must hold in a cluster whose peers have stood still on a sound network for long enough.
// Each check returns the first thing that it finds wrong, or an empty text.

namespace earshot::soak {

/// Links are mutual and include every true neighbour in the world-clipped Voronoi diagram. Peers on
/// one point count as one cell, and must be connected among themselves.
[[nodiscard]] std::string check_links(const sim::Cluster& cluster);

/// Each view shows every avatar in the AOI where it is, and none that is gone or far outside.
[[nodiscard]] std::string check_views(const sim::Cluster& cluster);

/// No peer remembers more than the live peers account for.
[[nodiscard]] std::string check_tables(const sim::Cluster& cluster);

/// Links, then views.
[[nodiscard]] std::string check_healed(const sim::Cluster& cluster);

/// Runs until check_healed() passes, for at most `limit`, and returns its last answer.
[[nodiscard]] std::string run_until_healed(sim::Cluster& cluster, Duration limit);

/// The mean share of the avatars in a peer's AOI that it shows.
[[nodiscard]] double consistency(const sim::Cluster& cluster);

}  // namespace earshot::soak
