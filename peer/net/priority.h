#pragma once

#include <cstddef>
#include <cstdint>

namespace earshot::net {

/// The order in which an uplink that cannot carry everything is shared out.
enum class Priority : std::uint8_t {
  kKeepAlive,  // The least that keeps others from taking this peer for dead.
  kNear,       // Avatars close to the receiver.
  kReliable,   // Reliable messages.
  kRepair,     // Joins and repairs.
  kFar,        // The other avatars.
  kSpoken,     // Unreliable messages to the nearest.
  kSpare,      // Other unreliable messages, and second copies.
};
inline constexpr std::size_t kPriorityCount = 7;

/// What may be lost, and so is no reason to back off.
[[nodiscard]] constexpr bool is_expendable(Priority priority) {
  return priority >= Priority::kSpoken;
}

}  // namespace earshot::net
