#include "peer/interest/horizon.h"

#include <gtest/gtest.h>

#include <cmath>

#include "common/geometry/angle.h"

namespace earshot::interest {
namespace {

Vec2 at(double degrees, double share = 1) {
  return Vec2{std::cos(degrees * kDegree), std::sin(degrees * kDegree)} * share;
}

TEST(Horizon, TakesInAPointAndGrowsOnlyInItsSector) {
  for (int sector = 0; sector < 16; ++sector) {
    Horizon horizon(0.45);
    horizon.extend(at(22.5 * sector + 3, 0.72));
    EXPECT_EQ(horizon.levels().at(sector), 5);
    for (int other = 0; other < 16; ++other)
      EXPECT_NEAR(horizon.towards(at(22.5 * other + 20)), other == sector ? 0.8 : 0.5, 1e-9);
  }
}

TEST(Horizon, KeepsWhatHasJustCrossedIntoAShorterSector) {
  Horizon horizon(0.5);
  horizon.extend(at(10, 7));
  EXPECT_EQ(horizon.around(at(27)), 1);
  EXPECT_EQ(horizon.around(at(-5)), 1);
  EXPECT_NEAR(horizon.around(at(35)), 0.5, 1e-9);
  EXPECT_FALSE(horizon.is_whole());
  horizon.extend(Horizon());
  EXPECT_TRUE(horizon.is_whole());
}

}  // namespace
}  // namespace earshot::interest
