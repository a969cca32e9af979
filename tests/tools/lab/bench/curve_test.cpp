#include "tools/lab/bench/curve.h"

#include <gmock/gmock.h>

#include "tools/lab/bench/tables.h"

namespace earshot::bench {
namespace {

std::optional<Sample> square_law(std::size_t peers) {
  return Sample{peers, static_cast<double>(peers * peers)};
}

TEST(Curve, EndsOneRunPastTheBudgetAndMeetsItOnAPowerLaw) {
  const std::vector<Sample> samples = climb(square_law, 1600, 1000);
  EXPECT_EQ(samples.front().peers, 2);
  EXPECT_EQ(samples.back().peers, 50);
  EXPECT_NEAR(crossing(samples, 1600).value(), 40, 1e-9);
}

TEST(Curve, IsNotExtrapolatedPastTheLargestRun) {
  const std::vector<Sample> samples = climb(square_law, 1600, 25);
  EXPECT_EQ(samples.back().peers, 25);
  EXPECT_EQ(crossing(samples, 1600), std::nullopt);
  EXPECT_THAT(crowd_table({{"square", samples}}, 1600), testing::HasSubstr("over 25"));
}

TEST(Curve, KeepsTheRunsBeforeAnInterruption) {
  const auto until_seven = [](std::size_t peers) {
    return peers < 7 ? square_law(peers) : std::nullopt;
  };
  EXPECT_EQ(climb(until_seven, 1600, 1000).back().peers, 5);
}

}  // namespace
}  // namespace earshot::bench
