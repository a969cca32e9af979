#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/random.h"

namespace earshot::swarm {

/// More than one, in case the first dies or is cut off.
inline constexpr std::size_t kEntryPoints = 3;

/// How many peers may be joining at once.
[[nodiscard]] constexpr std::size_t most_joining(std::size_t joined) {
  constexpr std::size_t kFirstWave = 32;
  return std::max(kFirstWave, 2 * joined);
}

/// A running peer, as a newcomer's way in.
struct Candidate {
  std::string_view address;  // Empty until it is ready.
  bool has_joined = false;
  bool stays = false;  // Long enough to see a join through.
};

/// The addresses that a newcomer should join, drawn from those who stay, and if possible from those
/// known to have joined. None if nobody stays: it starts a new world, and the old one is about to
/// end. Nothing if it has to wait for somebody to be ready.
[[nodiscard]] std::optional<std::vector<std::string>> choose_entry_points(
    std::span<const Candidate> candidates, Random& random);

}  // namespace earshot::swarm
