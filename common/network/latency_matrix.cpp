#include "common/network/latency_matrix.h"

#include <algorithm>
#include <limits>

namespace earshot::network {

LatencyMatrix::LatencyMatrix(std::size_t hosts, std::vector<float> rtts_ms)
    : hosts_(hosts), rtts_ms_(std::move(rtts_ms)) {
  std::vector<float> measured = rtts_ms_;
  std::erase(measured, 0.0F);
  const auto middle = measured.begin() + std::ssize(measured) / 2;
  std::ranges::nth_element(measured, middle);
  median_ms_ = *middle;
  missing_ = hosts * (hosts - 1) - measured.size();
  fill_gaps();
}

void LatencyMatrix::fill_gaps() {
  const auto at = [&](std::size_t from, std::size_t to) -> float& {
    return rtts_ms_[from * hosts_ + to];
  };
  for (std::size_t from = 0; from < hosts_; ++from) {
    float nearest = std::numeric_limits<float>::max();
    for (std::size_t to = 0; to < hosts_; ++to) {
      if (to == from) continue;
      if (at(from, to) == 0) at(from, to) = at(to, from);
      if (at(from, to) == 0) at(from, to) = static_cast<float>(median_ms_);
      nearest = std::min(nearest, at(from, to));
    }
    at(from, from) = nearest;
  }
}

}  // namespace earshot::network
