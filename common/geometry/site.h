#pragma once

#include <cstdint>

#include "common/geometry/point.h"

namespace earshot {

/// A position with a tie-breaker. Predicates treat it as moved by an infinitely small amount that
/// depends on the key, so equal, collinear and cocircular positions have one answer on every peer.
struct Site {
  Point point;
  std::uint32_t key = 0;
};

/// The direction of a site's infinitely small move. Distinct keys give distinct directions.
[[nodiscard]] constexpr Point tie_breaker(std::uint32_t key) {
  key = (key ^ (key >> 16U)) * 0x7feb352dU;
  key = (key ^ (key >> 15U)) * 0x846ca68bU;
  key ^= key >> 16U;
  return {static_cast<std::int32_t>(key >> 16U), static_cast<std::int32_t>(key & 0xffffU)};
}

/// Whether `a` is closer to the target than `b` is. A strict total order over distinct keys.
[[nodiscard]] bool is_closer(const Site& a, const Site& b, const Site& target);

}  // namespace earshot
