#include "common/settings/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/geometry/point.h"

namespace earshot {
namespace {

// A power of two, so that round numbers such as 12.5 cross the wire unchanged.
double default_precision(const Settings& settings) {
  constexpr double kLeastStepsPerAoi = 1024;
  const double longest_side = std::max(settings.world.x, settings.world.y);
  const double fine = std::min(settings.aoi, longest_side) / kLeastStepsPerAoi;
  double precision = std::ldexp(1.0, std::ilogb(fine));
  while (longest_side / precision > kMaxCoordinate) precision *= 2;
  // Any coarser, and rounding alone would put avatars into the wrong views.
  constexpr double kFewestStepsPerAoi = 32;
  if (precision * kFewestStepsPerAoi > settings.max_aoi) {
    throw InputError(
        fmt::format("--world {:g}x{:g} is too large for --aoi {:g}: a side has at most {} steps, "
                    "so positions would "
                    "be rounded to {:g}; use a smaller world, or an AOI of {:g} or more",
                    settings.world.x, settings.world.y, settings.max_aoi, kMaxCoordinate, precision,
                    precision * kFewestStepsPerAoi));
  }
  return precision;
}

// Updates cost in proportion to step / slack, and irrelevant records to slack / size. The sum is
// least where the slack is near the geometric mean of step and size. The factors are measured.
void complete_interest(Settings& settings) {
  const auto rounded = [](double value, double most) {
    return *parse_number(fmt::format("{:.1e}", std::clamp(value, 0.001, most)));
  };
  const double aoi = std::min(settings.max_aoi, std::max(settings.world.x, settings.world.y));
  const double step = settings.max_speed / settings.rate;
  const double balance = std::sqrt(step * aoi);
  const bool hybrid = settings.aoi_updates == AoiUpdates::kHybrid;
  if (settings.cell == 0)
    settings.cell = rounded(hybrid ? 2 * balance + aoi / 4 : 2 * balance, 1e9);
  if (settings.aoi_threshold == 0) {
    settings.aoi_threshold = rounded(hybrid ? balance / 2 : balance, 1e9);
  }
  if (settings.aoi_period == 0) {
    settings.aoi_period = rounded(settings.aoi_threshold / settings.max_speed, 3600);
  }
}

}  // namespace

Settings complete(Settings settings) {
  const double largest_aoi = std::max(settings.aoi, settings.aoi_upper);
  if (settings.max_aoi == 0) settings.max_aoi = largest_aoi;
  if (!settings.given.contains("aoi") && settings.aoi_upper == 0) {
    settings.aoi =
        std::min(settings.usual_aoi > 0 ? settings.usual_aoi : settings.aoi, settings.max_aoi);
  } else if (largest_aoi > settings.max_aoi) {
    throw InputError(fmt::format("--aoi {} is larger than the world's --max-aoi {}", largest_aoi,
                                 settings.max_aoi));
  }
  const bool plays = settings.walk == WalkKind::kPlayers;
  if (plays && settings.move_rate == 0) settings.move_rate = kUsualFrameRate;
  // Only a peer that starts a world lacks the usual AOI.
  if (settings.usual_aoi == 0 && plays && !settings.given.contains("heading-unit"))
    settings.heading_unit = HeadingUnit::kRadians;
  if (settings.usual_aoi == 0) settings.usual_aoi = settings.aoi;
  if (settings.max_speed == 0) {
    const bool walks = settings.walk != WalkKind::kStill || settings.given.contains("speed");
    settings.max_speed =
        walks && settings.speed > 0 ? settings.speed * (plays ? 2 : 1) : settings.max_aoi / 4;
  }
  if (settings.precision == 0) settings.precision = default_precision(settings);
  if (std::max(settings.world.x, settings.world.y) / settings.precision > kMaxCoordinate) {
    throw InputError(fmt::format("--precision {} is too fine: a side of --world may have {} steps",
                                 settings.precision, kMaxCoordinate));
  }
  if (settings.precision > settings.max_aoi) {
    throw InputError(fmt::format("--precision {} is too coarse: one step is longer than --aoi {}",
                                 settings.precision, settings.max_aoi));
  }
  if (settings.tile_area == 0) settings.tile_area = default_tile_area(settings.max_aoi);
  if (settings.map_file.empty() && !settings.map) {
    if (settings.visibility >= Visibility::kRay)
      throw InputError("this --visibility looks at obstacles, so it needs a --map");
    if (!settings.map_layers.empty()) throw InputError("--map-layers needs a --map");
    if (!settings.map_objects.empty()) throw InputError("--map-objects needs a --map");
    if (!settings.map_skip.empty()) throw InputError("--map-skip needs a --map");
  }
  complete_interest(settings);
  return settings;
}

void require_one_value_each(const Settings& settings) {
  if (settings.aoi_upper != 0) {
    throw InputError("--aoi: a peer has one radius; A..B is for earshot swarm and earshot sim");
  }
  if (!settings.uplink_shares.empty()) {
    throw InputError(
        "--uplink: a peer has one budget; BYTES@FRACTION is for earshot swarm and earshot sim");
  }
}

}  // namespace earshot
