#pragma once

#include <deque>
#include <map>
#include <set>

#include "peer/overlay/motion.h"
#include "proto/log.pb.h"
#include "tools/lab/sim/cluster.h"

namespace earshot::sim {

/// Every lie that has been told of an avatar's place, by which views are judged. No peer sees it.
class LieBook {
 public:
  /// A lie about one version of a track or record. In steps.
  struct Lie {
    std::uint16_t version = 0;
    overlay::Motion told;
    overlay::Motion truth;  // What its teller had.
  };

  explicit LieBook(const Cluster& cluster) : cluster_(cluster) {}

  /// Call for each peer when it has started.
  void note_start(std::size_t host);
  /// And after each of its turns.
  void note_turn(std::size_t host);
  void note(std::uint32_t tag, Lie lie);
  /// An entry is misplaced if no peer has had its id, or if it is drawn where a lie about its
  /// version puts it, and not where the truth does.
  [[nodiscard]] log::Lies judge(const Node& node) const;

 private:
  /// Where an avatar was when it made a version of its track. In units.
  struct Made {
    std::uint16_t version = 0;
    Time when;
    Vec2 position;
  };

  [[nodiscard]] bool follows_its_owner(const SeenPeer& seen, const Settings& settings) const;
  [[nodiscard]] bool follows_a_lie(const SeenPeer& seen, const Settings& settings) const;

  const Cluster& cluster_;
  std::map<std::uint32_t, PeerId> ids_;
  std::map<PeerId, std::size_t> hosts_;
  std::map<PeerId, std::deque<Made>> made_;
  std::map<PeerId, std::deque<std::pair<Time, Lie>>> lies_;  // Has every real peer.
};

}  // namespace earshot::sim
