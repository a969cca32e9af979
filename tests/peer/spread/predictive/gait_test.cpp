#include "peer/spread/predictive/gait.h"

#include <gtest/gtest.h>

#include "common/base/random.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Vec2 kPace{400, 0};

class Walking : public testing::Test {
 protected:
  void walk(Duration frame, int frames) {
    for (int count = 0; count < frames; ++count) {
      now += frame;
      at = at + kPace * to_seconds(frame);
      gait.note(now, {at});
    }
  }

  overlay::World world{complete(Settings{})};
  Tuning tuning;
  Gait gait{world, tuning};
  Time now{1h};
  Vec2 at{1000, 1000};
};

TEST_F(Walking, HasItsVelocityAtAnyFrameRateAndKeepsItBetweenFrames) {
  for (const Duration frame : {2ms, 7ms, 33ms, 100ms, 400ms, 1000ms}) {
    walk(frame, std::max<int>(static_cast<int>(200ms / frame), 5));
    const Course course = gait.at(now + frame * 9 / 10);
    EXPECT_LT(distance(course.velocity, kPace), 1) << frame.count();
    EXPECT_LT(distance(course.at, at + kPace * to_seconds(frame * 9 / 10)), 1) << frame.count();
  }
}

TEST_F(Walking, SeesThroughMovesThatArriveUnevenly) {
  Random random(1);
  double worst = 0;
  for (int frame = 0; frame < 600; ++frame) {
    const Time arrived = now + frame * 16ms + Duration(random.below(4000));
    gait.note(arrived, {at + kPace * (frame * 0.016)});
    if (frame > 20) worst = std::max(worst, distance(gait.at(arrived).velocity, kPace));
  }
  EXPECT_LT(worst, length(kPace) / 3);
}

TEST_F(Walking, GoesOnThroughFramesThatRepeatAPlaceBecausePhysicsIsSlower) {
  for (int frame = 0; frame < 120; ++frame) {
    now += 16ms;
    if (frame % 3 == 0) at = at + kPace * 0.048;
    gait.note(now, {at});
    if (frame < 12) continue;
    ASSERT_LT(distance(gait.at(now).velocity, kPace), 1) << frame;
  }
}

TEST_F(Walking, StopsInTheFirstFrameAtTheSamePlace) {
  walk(33ms, 30);
  gait.note(now + 33ms, {at});
  EXPECT_EQ(gait.at(now + 33ms).velocity, Vec2{});
  EXPECT_EQ(gait.at(now + 33ms).at, at);
}

TEST_F(Walking, WaitsOutAHitchAndThenStandsWhereItWasLastPut) {
  walk(33ms, 30);
  const Time overdue = gait.next_change(now).value();
  EXPECT_LT(overdue - now, 60ms);
  EXPECT_EQ(gait.at(overdue + 200ms).at, gait.at(overdue).at);
  EXPECT_EQ(gait.at(gait.next_change(overdue).value()).at, at);
}

TEST_F(Walking, TakesAGivenVelocityFromTheFirstMove) {
  gait.note(now, {at, Vec2{0, -80}});
  EXPECT_EQ(gait.at(now + 500ms).at, (at + Vec2{0, -40}));
  EXPECT_EQ(gait.at(now + 2s).at, at);
}

TEST_F(Walking, SetsOffWithAGivenVelocityButNotForGoodAgainstAWall) {
  walk(33ms, 10);
  for (int frame = 0; frame < 10; ++frame) gait.note(now += 33ms, {at, Vec2{}});
  gait.note(now += 33ms, {at, kPace});
  EXPECT_EQ(gait.at(now).velocity, kPace);
  for (int frame = 0; frame < 3; ++frame) gait.note(now += 33ms, {at, kPace});
  EXPECT_EQ(gait.at(now).velocity, Vec2{});
}

TEST_F(Walking, TellsAJumpFromAStep) {
  walk(33ms, 30);
  EXPECT_LT(gait.jumped(), now - 1s);
  gait.note(now + 33ms, {at + Vec2{900, 0}});
  EXPECT_EQ(gait.jumped(), now + 33ms);
  EXPECT_EQ(gait.at(now + 33ms).velocity, Vec2{});
}

}  // namespace
}  // namespace earshot::predictive
