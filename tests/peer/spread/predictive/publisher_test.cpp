#include "peer/spread/predictive/publisher.h"

#include <gtest/gtest.h>

#include "common/base/errors.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

class Published : public testing::Test {
 protected:
  /// Walks for so many ticks, and returns the number of tracks.
  int walk(int ticks, Vec2 step, std::size_t crowd = 5) {
    int tracks = 0;
    for (int tick = 0; tick < ticks; ++tick) {
      now += world.tick();
      at = at + step;
      tracks += publisher.tick(now, {{world.nearest_point(at), world.wrap(++sequence)}, at, 1600},
                               crowd, 0)
                    ? 1
                    : 0;
    }
    return tracks;
  }

  overlay::World world{complete(Settings{})};
  Tuning tuning;
  BlockCodec codec{world, 1760};
  roster::Avatar avatar{PeerId{1}, 0};
  Publisher publisher{world, tuning, codec, avatar, EntityId{1}};
  Time now{1h};
  Vec2 at{1000, 1000};
  std::uint64_t sequence = 0;
};

TEST_F(Published, AStraightWalkNeedsNoTrackAndATurnNeedsOneAtOnce) {
  walk(10, {30, 0});
  EXPECT_EQ(walk(100, {30, 0}), 0);
  EXPECT_EQ(walk(1, {0, 30}), 1);
}

TEST_F(Published, AStopEndsExactlyWhereTheAvatarStands) {
  walk(10, {30, 0}, 100);
  walk(5, {}, 100);
  EXPECT_EQ(publisher.track().motion.predict(now + 1min), at);
}

TEST_F(Published, InACrowdASmallErrorGoesFirstToThoseNearbyAndThenToAll) {
  walk(100, {30, 0}, 100);
  while (walk(1, {30, 4}, 100) == 0) {
  }
  EXPECT_TRUE(publisher.track().is_near);
  walk(10, {30, 4}, 100);
  EXPECT_FALSE(publisher.track().is_near);
}

TEST_F(Published, OurOwnTombstoneIsAnsweredWithANewerTrack) {
  walk(10, {});
  const std::uint32_t buried = publisher.track().version;
  EXPECT_TRUE(publisher.note_rumour(buried, true));
  EXPECT_EQ(walk(1, {}), 1);
  EXPECT_GT(codec.compare(buried, publisher.track().version), 0);
}

TEST_F(Published, TheBoundIsTheTuningsAndCanBeSetByName) {
  walk(10, {30, 0});
  tuning.set("near_bound", 1);
  EXPECT_EQ(walk(5, {0, 30}), 0);
  EXPECT_THROW(tuning.set("near-bond", 1), InputError);
  EXPECT_THROW(tuning.set("near_bound", -1), InputError);
}

}  // namespace
}  // namespace earshot::predictive
