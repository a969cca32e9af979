#pragma once

#include <cstddef>
#include <unordered_map>
#include <vector>

#include "tools/analysis/score/view_judge.h"

namespace earshot::log {
class NearSample;
}

namespace earshot::score {

inline constexpr std::size_t kNearest = 8;

/// The means over any number of frames.
struct NearTally {
  Mean drift;
  Mean heading_error;
  double snaps = 0;
  double avatar_seconds = 0;  // In which a snap would have shown.

  void add(const NearTally& other);
  [[nodiscard]] std::optional<double> snap_rate() const { return ratio(snaps, avatar_seconds); }
};

/// Some rows of a NearSample.
struct Frame {
  const log::NearSample* sample = nullptr;
  int first = 0;
  int count = 0;
};

/// Compares how a game would draw its nearest avatars with the truth, frame by frame. The truth
/// must be indexed for their instants.
class NearJudge {
 public:
  NearJudge(Truth& truth, const ViewJudge& views, AoiShape shape)
      : truth_(truth), views_(views), shape_(shape) {}

  /// A watcher's frames come in order of time.
  [[nodiscard]] NearTally judge(const Watcher& watcher, const Frame& frame);
  /// Frees what is kept of watchers whose last frame was before then.
  void forget_before(Time time);

  [[nodiscard]] const Histogram& drifts() const { return drifts_; }

 private:
  struct Drawn {
    Avatar avatar = 0;
    Vec2 error;  // From the true position to the drawn one.
  };
  /// The frame that the next step is measured from.
  struct Earlier {
    Time time = kLongAgo;
    std::vector<Drawn> drawn;
  };

  void find_nearest(const Watcher& watcher);
  void count_snaps(const Watcher& watcher, double max_speed, NearTally& tally);

  Truth& truth_;
  const ViewJudge& views_;
  AoiShape shape_;
  std::vector<std::pair<double, Avatar>> nearest_;
  std::vector<Drawn> drawn_;
  std::unordered_map<Avatar, Earlier> earlier_;
  Histogram drifts_;
};

}  // namespace earshot::score
