#pragma once

#include <cstddef>
#include <optional>

#include "common/base/time.h"
#include "tools/launch/swarm/run_clock.h"

namespace earshot::bench {

/// The traffic of a swarm, per process.
struct Load {
  std::size_t processes = 0;
  Duration tick{};
  double datagrams_per_second = 0;
  std::size_t payload_bytes = 0;
  Duration length{};
  double frames_per_second = 0;  // Of its game, which wake it as well.
};

/// Means per process and second.
struct Floor {
  double cpu = 0;
  double sent = 0;  // Datagrams.
  double received = 0;
};

/// What the load costs with no protocol. Each process wakes for its ticks and frames, and reads and
/// writes its loopback socket in batches. Nothing if it was interrupted. Throws std::runtime_error.
[[nodiscard]] std::optional<Floor> measure_floor(const Load& load, swarm::RunClock& clock);

}  // namespace earshot::bench
