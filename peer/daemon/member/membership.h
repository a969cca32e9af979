#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "common/base/time.h"
#include "common/flags/command.h"
#include "common/network/faults.h"

namespace earshot::member {

/// What `earshot swarm` tells a daemon beyond the flags that any user may give.
struct Membership {
  /// Picks the peer's walk among those of its seed, and makes its log fit for scoring. Empty for a
  /// daemon that is no part of a swarm.
  std::optional<std::size_t> index;
  /// The run's clock less this host's monotonic one, so that all logs agree to the microsecond.
  std::optional<Duration> clock_offset;
  /// Appears when everyone has joined, and holds the time of second 0.
  std::string second_zero_file;
  double walk_starts_at = 0;  // A second of the scenario.

  std::uint32_t group = 0;       // Of the experiment, from 1.
  bool logs_all_events = false;  // Since others shoot or share.

  network::LineSchedule line;  // Empty for a perfect one.
  std::vector<network::Window> partitions;
  /// What a latency matrix adds, one way, to this peer from the peer whose index has that
  /// remainder. The matrix is too large for every daemon to read.
  std::vector<double> delays_ms;
  /// Across hosts, a sender's port and its index leave the same remainder by this. With 0, its
  /// loopback address gives its index.
  std::size_t port_modulus = 0;

  [[nodiscard]] bool has_faults() const {
    return !delays_ms.empty() || !line.empty() || !partitions.empty();
  }
};

void declare_flags(flags::Command& command, Membership& membership);

/// The flags that parse back to this membership.
[[nodiscard]] flags::Args to_args(const Membership& membership);

}  // namespace earshot::member
