#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "tools/analysis/score/snapshot.h"
#include "tools/analysis/score/truth.h"
#include "tools/analysis/score/view_judge.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

/// Fills in all that needs no other peer's log, but for the id and the position.
void take_counters(Portrait& portrait, const log::Line& line);

/// Remembers what snapshots need of each peer's latest line and view.
class Portraits {
 public:
  void note_line(Avatar avatar, const log::Line& line);
  void note_view(Avatar avatar, const ViewTally& tally, std::span<const Avatar> missed);

  /// In the order of their first lines. Forgets those who are gone.
  [[nodiscard]] std::vector<Portrait> of_those_present(Truth& truth, Time time);

 private:
  struct Latest {
    Portrait portrait;
    std::vector<Avatar> missed;
    std::vector<std::uint64_t> links;
  };

  std::unordered_map<Avatar, Latest> latest_;
};

}  // namespace earshot::score
