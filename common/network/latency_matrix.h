#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::network {

enum class LatencyUnit : std::uint8_t { kDetect, kSeconds, kMilliseconds, kMicroseconds };

/// Measured round-trip times between hosts. Peer i lives on host i modulo the number of hosts.
class LatencyMatrix {
 public:
  static constexpr std::size_t kMaxHosts = 5000;

  /// A square table; row i, column j is the RTT from i to j. It may have names above and to the
  /// left. Zero, negative, empty and "NaN" cells are missing values: the other direction stands in,
  /// or else the median. Throws InputError, naming the file and line.
  [[nodiscard]] static LatencyMatrix read(const std::filesystem::path& path, LatencyUnit unit);
  [[nodiscard]] static LatencyMatrix parse(std::string_view content, std::string_view name,
                                           LatencyUnit unit);

  /// Two peers on one host are as far apart as that host and its nearest other one.
  [[nodiscard]] double rtt_ms(std::size_t from_peer, std::size_t to_peer) const {
    return rtts_ms_[from_peer % hosts_ * hosts_ + to_peer % hosts_];
  }

  [[nodiscard]] std::size_t hosts() const { return hosts_; }
  [[nodiscard]] std::size_t missing() const { return missing_; }
  [[nodiscard]] double median_ms() const { return median_ms_; }
  [[nodiscard]] LatencyUnit unit() const { return unit_; }

  /// One line for the user on what was read, and how the unit was chosen.
  [[nodiscard]] const std::string& description() const { return description_; }

 private:
  LatencyMatrix() = default;
  void fill_gaps();

  std::size_t hosts_ = 0;
  std::vector<float> rtts_ms_;
  std::size_t missing_ = 0;
  double median_ms_ = 0;
  LatencyUnit unit_ = LatencyUnit::kDetect;
  std::string description_;
};

}  // namespace earshot::network
