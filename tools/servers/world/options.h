#pragma once

#include <cstddef>
#include <cstdint>

namespace earshot::world {

enum class Grouping : std::uint8_t { kCheapest, kSimilar, kPaper, kCells };
enum class ObjectLayout : std::uint8_t { kHotspots, kUniform };

/// What a user may choose of the world server, alone or in a scenario.
struct Options {
  static constexpr std::size_t kMaxPlaced = 100'000;

  double refresh = 1;  // The gossip paper's Ts.
  Grouping grouping = Grouping::kCheapest;
  std::size_t channels = 256;
  double channel_cell = 0;  // 0 for a 32nd of the world's longer side.
  bool only_admins_create = false;

  // An emulated game.
  std::size_t objects = 0;
  ObjectLayout layout = ObjectLayout::kHotspots;
  double changes = 10;  // Per second.
};

}  // namespace earshot::world
