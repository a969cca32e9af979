// No later message shows a hearer that it lacks a speaker's last one.
#include <gmock/gmock.h>

#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

class LastMessage : public testing::Test {
 protected:
  void SetUp() override {
    world.add({500, 500});
    world.add({690, 500});
    world.add_crowd(150);
    ASSERT_EQ(world.heal(), "");
    world.run_for(3s);
  }
  // Until mend(), the hearer gets no datagram that is large enough to hold it.
  void say_and_lose() {
    world.cluster.filter = [](auto, std::size_t to, const std::string& payload) {
      return to != kHearer || payload.size() < kBytes;
    };
    world[kSpeaker].say({random_bytes(world.random, kBytes), true});
  }
  bool comes(Duration limit) {
    return world.run_until([&] { return !world.heard(kHearer, kSpeaker).empty(); }, limit);
  }
  int tracks_after_a_message() {
    const int before = world[kSpeaker].sequence();
    world[kSpeaker].say({"last", true});
    world.run_for(6s);
    return world[kSpeaker].sequence() - before;
  }

  static constexpr std::size_t kSpeaker = 0;
  static constexpr std::size_t kHearer = 1;
  static constexpr std::size_t kBytes = 890;
  Playground world{{}, {.faults = {.delay_ms = 20}, .aligned_ticks = false}};
};

TEST_F(LastMessage, IsAskedForIfWordOfItComesAfterTheSpeakerHasLeftTheView) {
  world.cluster.network().set_faults({.delay_ms = 300});
  say_and_lose();
  world.run_for(100ms);
  world[kHearer].move({730, 500});
  world.run_for(150ms);
  ASSERT_FALSE(world.seen(kHearer, kSpeaker));
  world.run_for(2s);
  ASSERT_FALSE(comes(0s));
  world.mend();
  EXPECT_TRUE(comes(10s));
}

TEST_F(LastMessage, IsFetchedFromASpeakerThatHasWalkedFarAway) {
  say_and_lose();
  for (int tick = 0; tick < 120; ++tick) {
    world[kSpeaker].move(world[kSpeaker].position() + Vec2{-3.5, 3.5});
    world.run_for(100ms);
  }
  ASSERT_FALSE(comes(0s));
  world.mend();
  EXPECT_TRUE(comes(6s));
}

TEST_F(LastMessage, IsAnnouncedAgainEverMoreSeldomButOnlyOnALossyLine) {
  EXPECT_EQ(tracks_after_a_message(), 1);
  world.cluster.network().set_faults({.delay_ms = 20, .loss = 0.1});
  world.run_for(20s);
  EXPECT_THAT(tracks_after_a_message(), testing::AnyOf(4, 5));
}

}  // namespace
}  // namespace earshot::test
