#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "common/map/format.h"

namespace earshot::map {

/// A number for each of the few tiles that a search has met. Its memory follows the search, not the
/// map, and is kept for the next one.
class TileTable {
 public:
  void clear() {
    std::ranges::fill(slots_, Slot{});
    count_ = 0;
  }

  /// Null for a tile that was never set.
  [[nodiscard]] const float* find(std::uint32_t tile) const {
    const Slot& slot = slots_[place_of(tile)];
    return slot.tile == kNone ? nullptr : &slot.value;
  }

  /// Keeps the lower of the two numbers. True if that is this one.
  bool lower(std::uint32_t tile, float value) {
    Slot& slot = slots_[place_of(tile)];
    const bool is_new = slot.tile == kNone;
    if (!is_new && slot.value <= value) return false;
    slot = {tile, value};
    if (is_new && 2 * ++count_ > slots_.size()) {
      for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (old.tile != kNone) slots_[place_of(old.tile)] = old;
      }
    }
    return true;
  }

 private:
  struct Slot {
    std::uint32_t tile = kNone;
    float value = 0;
  };

  [[nodiscard]] std::size_t place_of(std::uint32_t tile) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t place = (tile * std::uint64_t{0x9e3779b97f4a7c15} >> 32U) & mask;
    while (slots_[place].tile != kNone && slots_[place].tile != tile) place = (place + 1) & mask;
    return place;
  }

  std::vector<Slot> slots_{64};
  std::size_t count_ = 0;
};

}  // namespace earshot::map
