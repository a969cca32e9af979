#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "common/movement/walk.h"
#include "tools/lab/sim/cluster.h"
#include "tools/lab/sim/liar.h"
#include "tools/lab/soak/random_world.h"

namespace earshot::soak {

/// The peers of one trial: who runs where, how each walks, and who has been linked to whom.
class Stage {
 public:
  Stage(RandomWorld world, std::uint64_t seed);

  /// Starts a peer on a new host, through a random live one.
  std::size_t add_peer(Vec2 position);
  /// Kills the peer and starts another on its address, as itself or as a stranger.
  void restart(std::size_t host, Vec2 position, bool keep_id);
  /// Likewise, but the new one walks on as the old one would have.
  void restart_in_stride(std::size_t host);
  void teleport(std::size_t host, Vec2 position);
  /// Whether those with a vice act on it. They do at first.
  void allow_lies(bool allowed) { are_lies_allowed_ = allowed; }
  /// Empty, or who has shown a lie as verified.
  [[nodiscard]] const std::string& deceived() const { return deceived_; }
  void stop_walking() { walking_ = false; }
  /// From where they started, as if no time had passed.
  void start_walking();

  /// Runs the cluster, and notes who is linked on the way.
  void run_for(Duration span);

  /// Nothing can rejoin peers that were never linked, as when a newcomer's only entry point
  /// died. This gives one of each such group an entry point, as its user would. Returns how many.
  std::size_t introduce_strangers();

  [[nodiscard]] sim::Cluster& cluster() { return cluster_; }
  [[nodiscard]] Chatter& chatter() { return chatter_; }
  /// A line of the story.
  [[nodiscard]] std::string stamped(const std::string& event) const;
  [[nodiscard]] const RandomWorld& world() const { return world_; }
  [[nodiscard]] std::size_t host_count() const { return walkers_.size(); }

 private:
  struct Walker {
    std::unique_ptr<movement::Walk> walk;
    Time since;
  };

  void launch(std::size_t host, Vec2 position, const std::optional<keys::Key>& player);
  void start_walk(std::size_t host, Vec2 position);

  RandomWorld world_;
  Random random_;
  sim::Cluster cluster_;
  sim::LieBook lies_{cluster_};
  std::uint64_t seed_;
  bool are_lies_allowed_ = true;
  std::string deceived_;
  Chatter chatter_;
  std::vector<Walker> walkers_;
  bool walking_ = true;
  std::set<std::pair<std::size_t, std::size_t>> met_;  // A host, and one whose address it has had.
};

}  // namespace earshot::soak
