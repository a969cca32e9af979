#include "peer/overlay/world.h"

#include <bit>
#include <cmath>
#include <utility>

namespace earshot::overlay {
namespace {

// Half of this must outlast every table that compares sequence numbers.
constexpr double kLeastWrapSeconds = 25;
constexpr unsigned kLeastSequenceBits = 8;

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
          std::bit_width(static_cast<unsigned>(settings_.rate * kLeastWrapSeconds)))) {}

std::int32_t World::to_steps(double length) const {
  const double longest = corner_.x + corner_.y + 1;
  return static_cast<std::int32_t>(std::min(std::ceil(length / settings_.precision), longest));
}

Point World::to_point(Vec2 position) const {
  return nearest_point({position.x / settings_.precision, position.y / settings_.precision});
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
