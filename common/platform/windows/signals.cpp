#include "common/platform/signals.h"

#include <array>
#include <csignal>

namespace earshot::platform {

std::span<const int> stop_signals() {
  static constexpr std::array kStops{SIGINT, SIGTERM, SIGBREAK};
  return kStops;
}

std::span<const int> hangup_signals() { return {}; }

void hold_signals(std::span<const int> /*numbers*/) {}
void release_signals(std::span<const int> /*numbers*/) {}

// No write raises a signal here.
void survive_failed_writes() {}

}  // namespace earshot::platform
