#include "peer/spread/predictive/velocity_estimator.h"

#include <gtest/gtest.h>

#include <cmath>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

VelocityEstimator after(int ticks, Vec2 (*position_at)(double seconds)) {
  static const Tuning tuning;
  VelocityEstimator estimator(tuning, 1600);
  for (int tick = 0; tick <= ticks; ++tick)
    estimator.note(Time{1h} + tick * 100ms, position_at(tick / 10.0), false);
  return estimator;
}

TEST(VelocityEstimator, HasTheNewVelocityOneTickAfterATurn) {
  const VelocityEstimator estimator = after(51, [](double t) {
    return t <= 5 ? Vec2{400 * t, 0} : Vec2{2000, 400 * (t - 5)};
  });
  EXPECT_LT(distance(estimator.velocity(), {0, 400}), 1e-6);
}

TEST(VelocityEstimator, SeesThroughAWalkersSway) {
  for (int ticks = 60; ticks < 70; ++ticks) {
    const VelocityEstimator estimator = after(ticks, [](double t) {
      return Vec2{100 * t, 20 * std::sin(6 * t)};
    });
    // The sway alone reaches 120.
    EXPECT_LT(distance(estimator.velocity(), {100, 0}), 45) << ticks;
  }
}

TEST(VelocityEstimator, ForgetsAllAtAJump) {
  VelocityEstimator estimator = after(20, [](double t) { return Vec2{100 * t, 0}; });
  estimator.note(Time{2h}, {9000, 0}, true);
  EXPECT_EQ(estimator.velocity(), Vec2{});
}

}  // namespace
}  // namespace earshot::predictive
