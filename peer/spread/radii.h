#pragma once

#include <cstdint>

#include "peer/overlay/world.h"

namespace earshot::spread {

/// Radii travel in units of so many steps, rounded up so that nobody is left out.
inline constexpr std::int32_t kRadiusUnit = 8;

/// How far word of an avatar goes for an AOI of this radius: with the margin, and round a square's
/// corners. In steps.
[[nodiscard]] std::int32_t reach_for(const overlay::World& world, std::int32_t aoi);

/// Codes count down from the largest radius, so they take no room where all AOIs are equal.
[[nodiscard]] std::int32_t radius_code(std::int32_t radius, std::int32_t largest);
[[nodiscard]] std::int32_t radius_from(std::int32_t code, std::int32_t largest);

/// An AOI as others will read it.
[[nodiscard]] inline std::int32_t aoi_as_sent(const overlay::World& world, std::int32_t aoi) {
  return radius_from(radius_code(aoi, world.max_aoi()), world.max_aoi());
}

}  // namespace earshot::spread
