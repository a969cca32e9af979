#include "peer/spread/predictive/slack.h"

#include <gtest/gtest.h>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Slack kSlack{.per_distance = 0.1, .seconds_per_distance = 0.001};

// An avatar that is 10 off its old track, and moves off it at 100 a second.
double wait_at(double away, Duration waited = {}) {
  return to_seconds(kSlack.wait_for({{away, -10}}, {{away, 0}, {0, 100}}, waited));
}

TEST(Slack, AChangeWaitsUntilItsErrorIsAShareOfItsDistance) {
  EXPECT_EQ(wait_at(90), 0);
  EXPECT_NEAR(wait_at(200), 0.1, 1e-6);
  EXPECT_NEAR(wait_at(600), 0.5, 1e-6);
}

TEST(Slack, AChangeThatMattersLittleStillGoesOn) {
  EXPECT_NEAR(to_seconds(kSlack.wait_for({{500, 0}}, {{500, 0}}, {})), 0.5, 1e-6);
  EXPECT_NEAR(wait_at(600, 400ms), 0.2, 1e-6);
  EXPECT_EQ(wait_at(600, 2s), 0);
}

}  // namespace
}  // namespace earshot::predictive
