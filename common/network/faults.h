#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

namespace earshot::network {

class LatencyMatrix;

/// From `from` up to but not including `to`, in scenario seconds.
struct Window {
  double from = 0;
  double to = 0;
  /// For a partition: by index, who is cut off from the rest. Without it, the odd ones are.
  std::shared_ptr<const std::vector<bool>> side = nullptr;
};

/// What the modelled network does to datagrams. The defaults are a perfect network.
struct Faults {
  double delay_ms = 0;   // One way.
  double jitter_ms = 0;  // Each delay is up to this much shorter or longer.
  double loss = 0;
  double loss_burst = 1;  // Mean number lost in a row on a link; 1 for independent losses.
  double reorder = 0;     // The share held back, so that later ones overtake them.
  double duplicate = 0;   // The share that arrives twice.
  double link_rate = 0;   // Each peer's uplink in bytes per second; 0 for unlimited.
  std::shared_ptr<const LatencyMatrix> latency;  // Half of each RTT adds to the delay.
  std::vector<Window> partitions;
};

/// One peer's line from that scenario second on. Its rate holds for what the peer sends, and the
/// rest for what it receives. A matrix and partitions are not part of it.
struct LineStep {
  double second = 0;
  Faults line;
};

/// In order of time. The first also holds before its second.
using LineSchedule = std::vector<LineStep>;

[[nodiscard]] inline const Faults& line_at(const LineSchedule& schedule, double second) {
  const auto next =
      std::ranges::upper_bound(schedule.begin() + 1, schedule.end(), second, {}, &LineStep::second);
  return std::prev(next)->line;
}

}  // namespace earshot::network
