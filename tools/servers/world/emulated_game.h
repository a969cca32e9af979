#pragma once

#include "common/base/random.h"
#include "common/base/time.h"
#include "tools/servers/world/ledger.h"

namespace earshot::world {

/// Stands in for a game's use of objects: places them, and changes their data now and then.
class EmulatedGame {
 public:
  EmulatedGame(const Options& options, Vec2 world, Vec2 origin, std::uint64_t seed);

  /// The hotspots are those that the walkers of the same seed visit.
  [[nodiscard]] std::vector<Ledger::Request> placements();
  /// Appends those that are due.
  void add_changes(Time now, std::vector<Ledger::Request>& requests);

 private:
  Options options_;
  Vec2 world_;
  Vec2 origin_;
  std::uint64_t seed_;
  Random random_;
  std::optional<Time> last_;
  double owed_ = 0;
  std::uint64_t changes_ = 0;
};

}  // namespace earshot::world
