#include "peer/overlay/world.h"

#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "common/map/map.h"

namespace earshot::overlay {
namespace {

// Half of this must outlast every table that compares sequence numbers.
constexpr double kLeastWrapSeconds = 25;
constexpr unsigned kLeastSequenceBits = 8;
constexpr double kStepsShortOfWall = 1;

}  // namespace

World::World(Settings settings)
    : settings_(std::move(settings)),
      corner_{static_cast<std::int32_t>(settings_.world.x / settings_.precision),
              static_cast<std::int32_t>(settings_.world.y / settings_.precision)},
      tick_(settings_.tick()),
      max_speed_(settings_.max_speed / settings_.precision),
      max_step_(max_speed_ / settings_.rate),
      max_aoi_(to_steps(settings_.max_aoi)),
      sequence_bits_(std::max<unsigned>(
          kLeastSequenceBits,
          std::bit_width(static_cast<unsigned>(settings_.rate * kLeastWrapSeconds)))) {
  if (settings_.map) open_doors_ = settings_.map->doors_at_first();
}

std::int32_t World::to_steps(double length) const {
  const double longest = corner_.x + corner_.y + 1;
  return static_cast<std::int32_t>(std::min(std::ceil(length / settings_.precision), longest));
}

Point World::to_point(Vec2 position) const {
  return nearest_on_its_side({position.x / settings_.precision, position.y / settings_.precision});
}

std::optional<double> World::first_hit(Vec2 from, Vec2 to) const {
  const double scale = settings_.precision / settings_.map->header().step;
  return settings_.map->walls().first_hit(from * scale, to * scale, open_doors_);
}

Point World::round_beside_walls(Vec2 steps) const {
  const Vec2 exact{std::clamp<double>(steps.x, 0, corner_.x),
                   std::clamp<double>(steps.y, 0, corner_.y)};
  const Point nearest = nearest_point(exact);
  const Point other{nearest.x + (nearest.x > exact.x ? -1 : 1),
                    nearest.y + (nearest.y > exact.y ? -1 : 1)};
  for (const Point point : {nearest, Point{other.x, nearest.y}, Point{nearest.x, other.y}, other}) {
    if (checked_point(point.x, point.y) && !first_hit(exact, to_vector(point))) return point;
  }
  return nearest;
}

double World::seconds_to_wall(Vec2 from, Vec2 velocity, double longest) const {
  const auto to_border = [](double at, double speed, double last) {
    return speed == 0 ? std::numeric_limits<double>::infinity()
                      : std::max(((speed > 0 ? last : 0) - at) / speed, 0.0);
  };
  const double inside =
      std::min(to_border(from.x, velocity.x, corner_.x), to_border(from.y, velocity.y, corner_.y));
  const double seconds = std::min(inside, longest);
  const auto hit = seconds > 0 ? first_hit(from, from + velocity * seconds) : std::nullopt;
  if (hit) return std::max(*hit * seconds - kStepsShortOfWall / length(velocity), 0.0);
  return inside <= longest ? inside : std::numeric_limits<double>::infinity();
}

std::uint64_t World::encode(Beacon beacon) const {
  const auto columns = static_cast<std::uint64_t>(corner_.x) + 1;
  const std::uint64_t place = static_cast<std::uint64_t>(beacon.position.y) * columns +
                              static_cast<std::uint64_t>(beacon.position.x);
  return place << sequence_bits_ | beacon.sequence;
}

std::optional<Beacon> World::decode_beacon(std::uint64_t code) const {
  const std::int64_t columns = corner_.x + 1;
  const auto place = static_cast<std::int64_t>(code >> sequence_bits_);
  const auto position = checked_point(place % columns, place / columns);
  if (!position) return std::nullopt;
  return Beacon{*position, wrap(code)};
}

}  // namespace earshot::overlay
