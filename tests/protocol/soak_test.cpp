#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/protocol/playground.h"
#include "tools/lab/soak/invariants.h"
#include "tools/lab/soak/trial.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;

constexpr std::uint64_t kSeedsPerTest = 50;

class Soak : public testing::TestWithParam<std::uint64_t> {};
INSTANTIATE_TEST_SUITE_P(Seeds, Soak, testing::Range<std::uint64_t>(0, 150, kSeedsPerTest));

TEST_P(Soak, EveryWorldHeals) {
  for (std::uint64_t seed = GetParam(); seed < GetParam() + kSeedsPerTest; ++seed) {
    const soak::Trial trial = soak::run_trial(seed);
    EXPECT_EQ(trial.failure, "") << fmt::format("seed {}\n{}", seed, fmt::join(trial.story, "\n"));
  }
}

TEST(Trial, AWorldOfEachModeHeals) {
  for (const std::string& mode : kCastModes)
    EXPECT_EQ(soak::run_trial(mode.size(), {{"cast", mode}}).failure, "") << mode;
}

// A ghost that one peer holds; cards that never come; news that is overtaken; a corridor's end; a
// side on which only a weak peer stands.
TEST(Trial, WorldsThatAreHardForTracksHeal) {
  for (const std::uint64_t seed : {981, 1289, 1819, 2449, 1632, 1707, 6264})
    EXPECT_EQ(soak::run_trial(seed, {{"cast", "predictive"}}).failure, "") << seed;
}

// A receipt that waited in a stopped speaker's socket; a message whose end is sent long after its
// start; a speaker that is met again after an outage, or is never named; 46% loss on 3 KB/s.
TEST(Trial, WorldsThatAreHardForMessagesHeal) {
  for (const std::uint64_t seed : {1727, 2120, 2479, 2486})
    EXPECT_EQ(soak::run_trial(seed).failure, "") << seed;
}

// A track leads over the border, and a message is routed there. The sanitizers watch the router.
TEST(Trial, AWorldWhoseTracksCrossTheBorderReplaysExactly) {
  EXPECT_EQ(soak::run_trial(2486).failure, soak::run_trial(2486).failure);
}

// A made-up avatar among talkers; a true record that lies close to a forged one of its number.
TEST(Trial, WorldsWithForgersAreJudgedRightly) {
  for (const std::uint64_t seed : {7030, 7111})
    EXPECT_EQ(soak::run_trial(seed, {{"misbehave", "forge@0.1"}}).failure, "") << seed;
}

TEST(Trial, ASeedReplaysExactly) {
  EXPECT_EQ(soak::run_trial(5).story, soak::run_trial(5).story);
  EXPECT_NE(soak::run_trial(5).story, soak::run_trial(6).story);
}

TEST(Invariants, NameAGhostAMissingAvatarAndAMissingLink) {
  Playground world;
  for (const double x : {100, 200, 300, 900}) world.add({x, 100});
  ASSERT_EQ(world.heal(), "");
  world[3].move({150, 100});
  EXPECT_THAT(soak::check_views(world.cluster), HasSubstr("does not show"));
  EXPECT_THAT(soak::check_links(world.cluster), HasSubstr("no link to its Voronoi neighbour"));
  ASSERT_EQ(world.heal(), "");
  world.cluster.kill(1);
  EXPECT_THAT(soak::check_views(world.cluster), HasSubstr("which is gone"));
}

}  // namespace
}  // namespace earshot::test
