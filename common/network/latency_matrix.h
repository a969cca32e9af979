#pragma once

#include <cstddef>
#include <vector>

namespace earshot::network {

/// Measured round-trip times between hosts. Peer i lives on host i modulo the number of hosts.
class LatencyMatrix {
 public:
  static constexpr std::size_t kMaxHosts = 5000;

  /// Row by row, the RTTs from each host in milliseconds. Zero is a missing value: the other
  /// direction stands in, or else the median. The diagonal is zero, and some other value is not.
  LatencyMatrix(std::size_t hosts, std::vector<float> rtts_ms);

  /// Two peers on one host are as far apart as that host and its nearest other one.
  [[nodiscard]] double rtt_ms(std::size_t from_peer, std::size_t to_peer) const {
    return rtts_ms_[from_peer % hosts_ * hosts_ + to_peer % hosts_];
  }

  [[nodiscard]] std::size_t hosts() const { return hosts_; }
  [[nodiscard]] std::size_t missing() const { return missing_; }
  [[nodiscard]] double median_ms() const { return median_ms_; }

 private:
  void fill_gaps();

  std::size_t hosts_ = 0;
  std::vector<float> rtts_ms_;
  std::size_t missing_ = 0;
  double median_ms_ = 0;
};

}  // namespace earshot::network
