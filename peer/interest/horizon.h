#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "common/geometry/vec2.h"

namespace earshot::interest {

/// How far a peer needs to hear of avatars in each direction, as a share of its reach.
class Horizon {
 public:
  static constexpr std::size_t kSectors = 16;
  static constexpr unsigned kLevelBits = 3;
  using Levels = std::array<std::uint8_t, kSectors>;

  /// All of the reach.
  Horizon() : Horizon(1) {}
  /// At least so far, all round.
  explicit Horizon(double share) { levels_.fill(level_of(share)); }
  explicit Horizon(const Levels& levels) : levels_(levels) {}

  /// Takes in a point, whose offset is in reaches.
  void extend(Vec2 offset);
  void extend(const Horizon& other);

  [[nodiscard]] double towards(Vec2 offset) const { return share_of(levels_[sector_of(offset)]); }
  /// The same, but no less than just across the nearer side of that sector. What is kept by this
  /// does not come and go as it walks along a side.
  [[nodiscard]] double around(Vec2 offset) const;

  [[nodiscard]] double least() const { return share_of(std::ranges::min(levels_)); }
  /// As a share of the whole.
  [[nodiscard]] double area() const;
  [[nodiscard]] bool is_whole() const { return std::ranges::min(levels_) == kTopLevel; }
  [[nodiscard]] const Levels& levels() const { return levels_; }

  friend bool operator==(const Horizon&, const Horizon&) = default;

 private:
  static constexpr std::uint8_t kTopLevel = (1U << kLevelBits) - 1;
  static constexpr double kSharePerLevel = 0.1;

  [[nodiscard]] static double share_of(std::uint8_t level) {
    return 1 - (kTopLevel - level) * kSharePerLevel;
  }
  [[nodiscard]] static std::uint8_t level_of(double share);
  /// Counted from the x axis towards the y axis.
  [[nodiscard]] static std::size_t sector_of(Vec2 offset);

  Levels levels_{};
};

}  // namespace earshot::interest
