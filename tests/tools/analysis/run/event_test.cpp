#include "tools/analysis/run/event.h"

#include <gmock/gmock.h>

namespace earshot::run {
namespace {

std::vector<score::Second> seconds_with(const std::vector<double>& consistencies) {
  std::vector<score::Second> seconds;
  seconds.reserve(consistencies.size());
  for (const double value : consistencies) {
    seconds.push_back(
        {.number = static_cast<int>(seconds.size()) + 1, .peers = 9, .consistency = value});
  }
  return seconds;
}

std::optional<double> recovery(const std::vector<score::Second>& seconds) {
  return with_recoveries({{2.5, "host_lost", ""}}, seconds).at(0).recovered_after;
}

TEST(Recovery, NeedsThreeSecondsAsGoodAsThoseBefore) {
  auto seconds = seconds_with({0.9, 0.9, 0.9, 0.7, 0.9, 0.88, 0.895, 0.9, 0.9, 0.9});
  EXPECT_EQ(recovery(seconds), 4.5);
  seconds[6].ghosts = 0.02;
  EXPECT_EQ(recovery(seconds), 5.5);
  seconds.pop_back();
  EXPECT_EQ(recovery(seconds), std::nullopt);
}

TEST(Recovery, IsNotClaimedForAnEmptyWorld) {
  auto seconds = seconds_with({1, 1, 1, 1, 1, 1});
  for (std::size_t at = 2; at < seconds.size(); ++at) seconds[at].peers = 0;
  EXPECT_EQ(recovery(seconds), std::nullopt);
}

TEST(Recovery, FromAPartitionIsBackToTheTimeBeforeIt) {
  const auto events =
      with_recoveries({{99, "kill", ""}, {8, "reunion", ""}, {1, "partition", ""}},
                      seconds_with({1, .5, .5, .5, .5, .5, .5, .5, .5, .5, 1, 1, 1}));
  ASSERT_EQ(events.size(), 2);
  EXPECT_EQ(events[1].recovered_after, 3);
}

}  // namespace
}  // namespace earshot::run
