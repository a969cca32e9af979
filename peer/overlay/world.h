#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "common/base/time.h"
#include "common/geometry/point.h"
#include "common/geometry/vec2.h"
#include "common/map/walls.h"
#include "common/settings/settings.h"

namespace earshot::overlay {

[[nodiscard]] constexpr Vec2 to_vector(Point point) {
  return {static_cast<double>(point.x), static_cast<double>(point.y)};
}

/// A peer's position at one of its ticks.
struct Beacon {
  Point position;
  std::uint16_t sequence = 0;
};

/// The world's settings in the protocol's terms: distances in steps of the precision, and times in
/// ticks that sequence numbers count.
class World {
 public:
  /// From complete settings.
  explicit World(Settings settings);

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] Point corner() const { return corner_; }
  [[nodiscard]] unsigned sequence_bits() const { return sequence_bits_; }
  [[nodiscard]] Duration tick() const { return tick_; }
  /// In steps per second.
  [[nodiscard]] double max_speed() const { return max_speed_; }
  /// The longest move in a tick.
  [[nodiscard]] double max_step() const { return max_step_; }
  [[nodiscard]] std::int32_t max_aoi() const { return max_aoi_; }

  /// A length in steps, rounded up. No distance in the world is longer than the result's limit.
  [[nodiscard]] std::int32_t to_steps(double length) const;
  [[nodiscard]] Point to_point(Vec2 position) const;
  [[nodiscard]] Vec2 to_units(Vec2 steps) const { return steps * settings_.precision; }
  /// The same two for the game's own coordinates, which objects have.
  [[nodiscard]] Point point_of_place(Vec2 place) const {
    return to_point(place - settings_.origin);
  }
  [[nodiscard]] Vec2 to_place(Vec2 steps) const { return to_units(steps) + settings_.origin; }

  /// The point of the world nearest to a position in steps.
  [[nodiscard]] Point nearest_point(Vec2 steps) const {
    const auto nearest = [](double value, std::int32_t last) {
      const double shifted = std::clamp<double>(value, 0, last) + 0.5;
      return static_cast<std::int32_t>(shifted);
    };
    return {nearest(steps.x, corner_.x), nearest(steps.y, corner_.y)};
  }

  /// The same, but that rounding takes it through no wall, nor onto one.
  [[nodiscard]] Point nearest_on_its_side(Vec2 steps) const {
    return settings_.map ? round_beside_walls(steps) : nearest_point(steps);
  }
  /// How long an avatar can go on from there before a wall or the map's border stops it. Infinite
  /// if that is over `longest`. Only for a world with a map.
  [[nodiscard]] double seconds_to_wall(Vec2 from, Vec2 velocity, double longest) const;
  /// As this peer knows them now.
  [[nodiscard]] const map::OpenDoors& open_doors() const { return open_doors_; }
  void set_open_doors(const map::OpenDoors& open) { open_doors_ = open; }

  /// Nothing if the coordinates, which came from the network, lie outside the world.
  [[nodiscard]] std::optional<Point> checked_point(std::int64_t x, std::int64_t y) const {
    if (x < 0 || y < 0 || x > corner_.x || y > corner_.y) return std::nullopt;
    return Point{static_cast<std::int32_t>(x), static_cast<std::int32_t>(y)};
  }

  [[nodiscard]] std::uint16_t wrap(std::uint64_t count) const {
    return static_cast<std::uint16_t>(count & ((1U << sequence_bits_) - 1));
  }

  /// How many ticks `later` is after `earlier`, or before it if negative.
  [[nodiscard]] int ticks_between(std::uint16_t earlier, std::uint16_t later) const {
    const int ahead = wrap(static_cast<std::uint16_t>(later - earlier));
    return ahead < (1 << (sequence_bits_ - 1)) ? ahead : ahead - (1 << sequence_bits_);
  }

  /// Whether a move is beyond --max-speed. There is slack for a game whose frames and the peer's
  /// ticks are out of step.
  [[nodiscard]] bool is_too_fast(Point from, Point to, int ticks) const {
    const double allowed = max_step_ * (ticks + 1) + 2;
    return static_cast<double>(squared_distance(from, to)) > allowed * allowed;
  }

  [[nodiscard]] std::uint64_t encode(Beacon beacon) const;
  [[nodiscard]] std::optional<Beacon> decode_beacon(std::uint64_t code) const;

 private:
  [[nodiscard]] Point round_beside_walls(Vec2 steps) const;
  [[nodiscard]] std::optional<double> first_hit(Vec2 from, Vec2 to) const;

  Settings settings_;
  map::OpenDoors open_doors_;
  Point corner_;
  Duration tick_;
  double max_speed_;
  double max_step_;
  std::int32_t max_aoi_;
  unsigned sequence_bits_;
};

}  // namespace earshot::overlay
