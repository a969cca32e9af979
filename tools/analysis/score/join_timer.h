#pragma once

#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "tools/analysis/score/view_judge.h"

namespace earshot::score {

/// Times each start of a peer to its first view that is 90% complete. A peer that joins with nobody
/// in its AOI has nothing to wait for, and is left out.
class JoinTimer {
 public:
  /// Only a life that is followed from its start is timed. Any other may have joined long before.
  void note_start(Avatar avatar, Time started) { followed_.emplace(avatar, started); }

  /// Whether the life that began at `started` has yet to be timed.
  [[nodiscard]] bool is_waiting(Avatar avatar, Time started);

  /// Call only while is_waiting(), in order of time.
  void note_view(const Watcher& watcher, bool joined, Coverage coverage);

  /// A peer that never got there counts as slowest. Nothing if more than half did not.
  [[nodiscard]] std::optional<double> median() const;

 private:
  struct Life {
    Time started = kLongAgo;
    bool settled = false;
    std::optional<std::size_t> slot;  // In seconds_, once there was somebody to see.
  };

  std::set<std::pair<Avatar, Time>> followed_;  // Until their first views.
  std::vector<Life> lives_;                     // By avatar.
  std::vector<double> seconds_;
};

}  // namespace earshot::score
