#pragma once

#include <cstdint>

namespace earshot {

/// Spreads the bits of a value: the finaliser of SplitMix64.
[[nodiscard]] constexpr std::uint64_t mix_bits(std::uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9U;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111ebU;
  return value ^ (value >> 31U);
}

/// A small seeded generator, not for secrets. The standard distributions differ between library
/// versions, and a seed must replay anywhere.
class Random {
 public:
  /// One seed gives an independent sequence for each stream.
  explicit constexpr Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix_bits(mix_bits(seed + kStep) + stream)) {}

  constexpr std::uint64_t next() { return mix_bits(state_ += kStep); }

  /// In [0, bound). The bound must be positive.
  constexpr std::uint64_t below(std::uint64_t bound) { return next() % bound; }

  /// In [0, 1).
  constexpr double unit() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

  constexpr double between(double low, double high) { return low + (high - low) * unit(); }

  constexpr bool chance(double probability) { return unit() < probability; }

 private:
  static constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15U;
  std::uint64_t state_;
};

}  // namespace earshot
