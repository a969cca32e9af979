#include "tools/lab/bench/curve.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace earshot::bench {

std::vector<Sample> climb(const Measure& measure, double budget, std::size_t most_peers) {
  constexpr std::array<std::size_t, 6> kRungsInTenths{15, 20, 30, 50, 70, 100};
  std::vector<Sample> samples;
  for (std::size_t decade = 1;; decade *= 10) {
    for (const std::size_t tenths : kRungsInTenths) {
      const std::size_t peers = std::min(decade * tenths / 10, most_peers);
      if (peers < 2) continue;
      const std::optional<Sample> sample = measure(peers);
      if (!sample) return samples;
      samples.push_back(*sample);
      if (sample->upload > budget || peers == most_peers) return samples;
    }
  }
}

std::optional<double> crossing(const std::vector<Sample>& samples, double budget) {
  if (samples.size() < 2 || samples.back().upload <= budget) return std::nullopt;
  const Sample& over = samples.back();
  const Sample& within = samples[samples.size() - 2];
  const auto peers = static_cast<double>(within.peers);
  const double share = std::log(budget / within.upload) / std::log(over.upload / within.upload);
  return peers * std::pow(static_cast<double>(over.peers) / peers, share);
}

}  // namespace earshot::bench
