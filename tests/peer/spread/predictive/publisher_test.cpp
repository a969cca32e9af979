#include "peer/spread/predictive/publisher.h"

#include <gtest/gtest.h>

#include "common/base/errors.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

class Published : public testing::Test {
 protected:
  /// Walks for so many frames, of which every third has a tick, and returns the number of tracks.
  int walk(int frames, Vec2 step) {
    const std::uint32_t before = publisher.track().version;
    for (int frame = 0; frame < frames; ++frame) {
      now += world.tick() / 3;
      at = at + step;
      publisher.note_commands(now, spread::Stride{at});
      if (frames_walked++ % 3 == 0) {
        publisher.tick(now, {{world.nearest_point(at)}, at, 1600}, {.crowd = 100, .near = 10});
      } else {
        publisher.review(now);
      }
    }
    return static_cast<int>(publisher.track().version - before);
  }

  overlay::World world{complete({.heading_unit = HeadingUnit::kDegrees})};
  Tuning tuning;
  BlockCodec codec{world, 1760};
  roster::Avatar avatar{PeerId{1}, 0};
  Publisher publisher{world, tuning, codec, avatar, EntityId{1}};
  Time now{1h};
  Vec2 at{1000, 1000};
  int frames_walked = 0;
};

TEST_F(Published, AStraightWalkNeedsNoTrackAndATurnNeedsOneInItsFrame) {
  walk(61, {10, 0});
  EXPECT_EQ(walk(150, {10, 0}), 0);
  EXPECT_EQ(walk(1, {0, 10}), 1);
}

TEST_F(Published, AZigzagMakesFleetingTracksAndAnExactOneFollowsTheLast) {
  for (int leg = 0; leg < 12; ++leg) walk(20, {3, leg % 2 == 0 ? 12.0 : -12.0});
  EXPECT_TRUE(publisher.track().is_fleeting);
  walk(200, {3, -12});
  EXPECT_FALSE(publisher.track().is_fleeting);
  EXPECT_EQ(walk(150, {3, -12}), 0);
}

TEST_F(Published, AStopEndsExactlyWhereTheAvatarStands) {
  walk(30, {10, 0});
  walk(15, {});
  EXPECT_EQ(publisher.track().motion.predict(now + 1min), at);
  EXPECT_FALSE(publisher.track().is_near);
}

TEST_F(Published, ASmallErrorGoesFirstToNearPeersAndThenToAll) {
  walk(150, {10, 0});
  while (walk(1, {10, 0.7}) == 0) {
  }
  EXPECT_TRUE(publisher.track().is_near);
  walk(33, {10, 0.7});
  EXPECT_FALSE(publisher.track().is_near);
}

TEST_F(Published, AHeadingAndAHeightNeedNoTrackWithinTheirBoundsUntilTheyRest) {
  avatar.set_pose({2, 355});
  walk(60, {});
  for (const float step : {1.0F, 2.0F, 3.0F, 4.0F}) {
    avatar.set_pose({2 + step / 10, 2 * step - 5});
    EXPECT_EQ(walk(1, {}), 0);
  }
  EXPECT_EQ(walk(30, {}), 1);
  EXPECT_EQ(publisher.track().pose.height, avatar.pose().height);
  avatar.set_pose({2.4, 20});
  EXPECT_EQ(walk(1, {}), 1);
  EXPECT_TRUE(publisher.track().is_near);
  avatar.set_pose({4, 20});
  EXPECT_EQ(walk(1, {}), 1);
}

TEST_F(Published, OurOwnTombstoneIsAnsweredWithANewerTrack) {
  walk(30, {});
  const std::uint32_t buried = publisher.track().version;
  EXPECT_TRUE(publisher.note_rumour(buried, true));
  EXPECT_EQ(walk(3, {}), 1);
  EXPECT_GT(BlockCodec::compare(buried, publisher.track().version), 0);
}

TEST_F(Published, TheBoundIsTheTuningsAndCanBeSetByName) {
  walk(60, {10, 0});
  for (const char* name : {"near_bound", "near_bound_seconds", "far_bound"}) tuning.set(name, 1);
  EXPECT_EQ(walk(15, {0, 10}), 0);
  EXPECT_THROW(tuning.set("near-bond", 1), InputError);
  EXPECT_THROW(tuning.set("near_bound", -1), InputError);
}

}  // namespace
}  // namespace earshot::predictive
