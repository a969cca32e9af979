#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "common/geometry/aoi_shape.h"
#include "tools/analysis/score/figures.h"
#include "tools/analysis/score/truth.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

/// Weighs the interest layer and the records that nobody needed against those that were needed.
/// Records are judged in one tick of each line, and that tick stands for all of the line's.
class Overhead {
 public:
  Overhead(Truth& truth, AoiShape shape) : truth_(truth), shape_(shape) {}

  /// Learns a peer's tag and AOI. Call it for each line as it comes.
  void introduce(Avatar avatar, const log::Line& line);
  /// For a line that ends at `time`, in the measured window.
  void add(Avatar avatar, Time time, const log::Line& line);

  void report(Summary& summary) const;

 private:
  struct Receiver {
    Avatar avatar = 0;
    double aoi = 0;
  };

  Truth& truth_;
  AoiShape shape_;
  std::unordered_map<std::uint32_t, Receiver> by_tag_;
  CostPerTick sums_;
  double ticks_ = 0;
};

}  // namespace earshot::score
