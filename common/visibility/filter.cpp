#include "common/visibility/filter.h"

#include <cmath>
#include <numbers>

#include "common/visibility/euclidean.h"
#include "common/visibility/hex.h"
#include "common/visibility/ray.h"
#include "common/visibility/square.h"
#include "common/visibility/tile_distance.h"
#include "common/visibility/tile_neighbour.h"
#include "common/visibility/tile_path.h"
#include "common/visibility/tile_visibility.h"

namespace earshot::visibility {
namespace {

using std::numbers::sqrt2;

double circle_round(AoiShape shape) { return shape == AoiShape::kSquare ? sqrt2 : 1; }

}  // namespace

Filter::Filter(const Settings& settings)
    : shape_(settings.aoi_shape), extent_(extent_of(settings)) {}

double Filter::radius() const { return aoi_ * circle_round(shape_); }

Extent extent_of(const Settings& settings) {
  const double round = circle_round(settings.aoi_shape);
  // The longest side of a tile in the open, which is half a square.
  const double tile = 2 * std::sqrt(settings.tile_area);
  switch (settings.visibility) {
    case Visibility::kSquare:
      return {2 * sqrt2 / round, 0};
    case Visibility::kHex:
      return {round, 2 * Hex::side_for(settings.tile_area)};
    case Visibility::kTileNeighbour:
      return {sqrt2 * round, tile};
    case Visibility::kTileDistance:
    case Visibility::kTileVisibility:
    case Visibility::kTilePath:
      return {round, tile};
    case Visibility::kEuclidean:
    case Visibility::kRay:
      break;
  }
  return {};
}

std::unique_ptr<Filter> make_filter(const Settings& settings) {
  switch (settings.visibility) {
    case Visibility::kSquare:
      return std::make_unique<Square>(settings);
    case Visibility::kHex:
      return std::make_unique<Hex>(settings);
    case Visibility::kRay:
      return std::make_unique<Ray>(settings);
    case Visibility::kTileDistance:
      return std::make_unique<TileDistance>(settings);
    case Visibility::kTileVisibility:
      return std::make_unique<TileVisibility>(settings);
    case Visibility::kTileNeighbour:
      return std::make_unique<TileNeighbour>(settings);
    case Visibility::kTilePath:
      return std::make_unique<TilePath>(settings);
    case Visibility::kEuclidean:
      break;
  }
  return std::make_unique<Euclidean>(settings);
}

}  // namespace earshot::visibility
