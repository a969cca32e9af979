#pragma once

#include <array>
#include <vector>

#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "peer/spread/predictive/tuning.h"

namespace earshot::predictive {

/// Estimates our own velocity from the positions that the game sets, in two ways, and uses the one
/// that has foretold them better. One averages over as many positions as lie on a line, within the
/// jitter that they usually have, since a move arrives a little late or early. The other averages
/// over them all, which suits an avatar that sways or shuffles.
class VelocityEstimator {
 public:
  VelocityEstimator(const Tuning& tuning, double aoi) : tuning_(tuning), aoi_(aoi) {}

  /// At any rate.
  void note(Time now, Vec2 position, bool jumped);

  [[nodiscard]] Vec2 velocity() const;
  /// Whether the velocity is the smooth one.
  [[nodiscard]] bool sways() const;

 private:
  struct Sample {
    Time when;
    Vec2 position;
    Vec2 straight;  // The two estimates at that time.
    Vec2 smooth;
  };

  void judge_estimates();
  [[nodiscard]] bool is_turning(const Sample& sample) const {
    return distance(sample.straight, sample.smooth) > tuning_.widest_sway * aoi_;
  }
  [[nodiscard]] Vec2 velocity_since(std::size_t first) const;
  [[nodiscard]] std::size_t start_of_line() const;
  /// How far a sample is from where even motion between two others would have it.
  [[nodiscard]] double deviation(std::size_t first, std::size_t middle, std::size_t last) const;

  const Tuning& tuning_;
  double aoi_;
  std::vector<Sample> samples_;
  double smooth_lead_ = 0;  // From -1 to 1: how often, of late, the smooth estimate was the better.
};

}  // namespace earshot::predictive
