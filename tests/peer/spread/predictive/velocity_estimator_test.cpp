#include "peer/spread/predictive/velocity_estimator.h"

#include <gtest/gtest.h>

#include <cmath>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

VelocityEstimator after(int ticks, Vec2 (*position_at)(double seconds)) {
  VelocityEstimator stride;
  for (int tick = 0; tick <= ticks; ++tick)
    stride.note(Time{1h} + tick * 100ms, position_at(tick / 10.0), false);
  return stride;
}

TEST(VelocityEstimator, HasTheNewVelocityOneTickAfterATurn) {
  const VelocityEstimator stride = after(51, [](double t) {
    return t <= 5 ? Vec2{400 * t, 0} : Vec2{2000, 400 * (t - 5)};
  });
  EXPECT_LT(distance(stride.velocity(), {0, 400}), 1e-6);
}

TEST(VelocityEstimator, SeesThroughAWalkersSway) {
  for (int ticks = 60; ticks < 70; ++ticks) {
    const VelocityEstimator stride = after(ticks, [](double t) {
      return Vec2{100 * t, 20 * std::sin(6 * t)};
    });
    // The sway alone reaches 120.
    EXPECT_LT(distance(stride.velocity(), {100, 0}), 45) << ticks;
  }
}

TEST(VelocityEstimator, ForgetsAllAtAJumpAndTimesARest) {
  VelocityEstimator stride = after(20, [](double t) { return Vec2{100 * std::min(t, 1.5), 0}; });
  EXPECT_EQ(stride.rest(), 500ms);
  stride.note(Time{2h}, {9000, 0}, true);
  EXPECT_EQ(stride.velocity(), Vec2{});
}

}  // namespace
}  // namespace earshot::predictive
