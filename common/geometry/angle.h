#pragma once

#include <cmath>
#include <numbers>

namespace earshot {

inline constexpr double kFullTurn = 2 * std::numbers::pi;
inline constexpr double kDegree = kFullTurn / 360;

/// The short way round, so within half a turn either way.
[[nodiscard]] inline double turn_between(double from, double to, double full_turn = kFullTurn) {
  return std::remainder(to - from, full_turn);
}

/// The same direction, from 0 up to a full turn.
[[nodiscard]] inline double within_turn(double angle, double full_turn = kFullTurn) {
  const double rest = angle - full_turn * std::floor(angle / full_turn);
  return rest >= 0 && rest < full_turn ? rest : 0;
}

}  // namespace earshot
