#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace earshot::bench {

/// One run of the crowd. Upload is in bytes per second.
struct Sample {
  std::size_t peers = 0;
  double upload = 0;
  std::optional<double> seen;  // The avatars in a peer's AOI.
  std::optional<double> consistency;
  std::optional<double> drift;
  std::optional<double> drift_near;
};

/// How one design's upload grows with the crowd.
struct Curve {
  std::string name;
  std::vector<Sample> samples;  // By size. Only the last may be over the budget.
};

/// Runs a crowd of this size. Nothing if it was interrupted.
using Measure = std::function<std::optional<Sample>(std::size_t peers)>;

/// Measures 2, 3, 5, 7, 10, 15, 20, 30 peers and so on, until the budget or `most_peers` is passed.
[[nodiscard]] std::vector<Sample> climb(const Measure& measure, double budget,
                                        std::size_t most_peers);

/// Where the curve meets the budget, on a power law through the samples on either side. Nothing if
/// they are all on one side.
[[nodiscard]] std::optional<double> crossing(const std::vector<Sample>& samples, double budget);

}  // namespace earshot::bench
