#pragma once

#include <utility>
#include <vector>

#include "common/geometry/site.h"
#include "peer/net/path.h"
#include "peer/overlay/motion.h"
#include "peer/overlay/ring.h"

namespace earshot::overlay {

/// A peer that is, was just, or may soon be a Voronoi neighbour.
struct Contact {
  net::Tag tag{};
  net::Path path;
  Motion motion;
  Point expected;  // Where this tick's geometry takes it to be.

  Time heard = kLongAgo;       // From the peer itself.
  Time introduced = kLongAgo;  // By another.
  Time linked = kLongAgo;      // When it last became our neighbour.
  Time tracked = kLongAgo;     // When its track last said that it lives, and where.
  bool is_neighbour = false;
  bool was_neighbour = false;  // In the tick before.
  bool gone = false;           // It said goodbye.

  Ring ring;
  Time ring_arrived = kLongAgo;
  bool ring_is_new = false;    // Since our last tick.
  bool depends_on_us = false;  // It counts us as a neighbour, and so may expect records from us.

  Time tended = kLongAgo;  // When we last had a reason to tend the edge. See Upkeep.
  Time ring_sent = kLongAgo;
  std::uint32_t ring_digest = 0;                   // Of what mattered to it in that ring.
  std::vector<std::pair<net::Tag, Time>> told_of;  // Introductions that may still be on their way.
  std::vector<net::Path> spares;                   // Its other neighbours, in case it dies.

  [[nodiscard]] bool takes_us_as_parent(const Site& root) const {
    return ring.receiver_is_parent(root);
  }

  [[nodiscard]] Site site() const { return {expected, number_of(tag)}; }
  [[nodiscard]] net::Endpoint endpoint() const { return {tag, path}; }
};

}  // namespace earshot::overlay
