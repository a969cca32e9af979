#pragma once

#include <cmath>

namespace earshot {

/// A position or a velocity in the game's own units.
struct Vec2 {
  double x = 0;
  double y = 0;

  friend constexpr bool operator==(Vec2, Vec2) = default;
  friend constexpr Vec2 operator+(Vec2 a, Vec2 b) { return {a.x + b.x, a.y + b.y}; }
  friend constexpr Vec2 operator-(Vec2 a, Vec2 b) { return {a.x - b.x, a.y - b.y}; }
  friend constexpr Vec2 operator*(Vec2 a, double k) { return {a.x * k, a.y * k}; }
};

[[nodiscard]] inline double length(Vec2 v) { return std::sqrt(v.x * v.x + v.y * v.y); }
[[nodiscard]] inline double distance(Vec2 a, Vec2 b) { return length(a - b); }

}  // namespace earshot
