#include <gtest/gtest.h>

#include <functional>

#include "common/geometry/angle.h"
#include "tests/tools/analysis/score/lines.h"
#include "tools/analysis/score/scorer.h"

namespace earshot::score {
namespace {

Summary score_play(const std::vector<log::Line>& lines) {
  Scorer scorer(AoiShape::kCircle);
  scorer.set_window(at(0), at(3));
  for (const log::Line& line : lines) scorer.add(line);
  scorer.finish();
  return scorer.summary();
}

/// Peer 1 stands at 0,0 and draws peer 2 in 31 frames from second 1 to second 2.
log::Line drawing(const std::function<double(int frame)>& x) {
  TestLine watcher(1, 2);
  log::NearSample& near = *watcher.stands({0, 0}).line.mutable_near();
  near.add_peer(2);
  near.set_max_speed(30);
  for (int frame = 0; frame <= 30; ++frame) {
    near.add_before_us(static_cast<std::uint64_t>(from_seconds(1 - frame / 30.0).count()));
    near.add_count(1);
    near.add_who(0);
    near.add_x(x(frame));
    near.add_y(0);
  }
  return watcher;
}

TEST(NearFigures, ASnapIsAFrameWhoseStepIsOffByMoreThanTheTopSpeedAllows) {
  const Summary summary =
      score_play({drawing([](int frame) { return frame < 10   ? 10
                                                 : frame < 20 ? 10.9
                                                              : 12; }),
                  TestLine(2, 2).stands({10, 0})});
  EXPECT_NEAR(summary.snaps.value(), 1, 0.001);
  EXPECT_NEAR(summary.drift_near.value(), (10 * 0.9 + 11 * 2) / 31, 1e-6);
}

TEST(NearFigures, ATeleportIsNoSnap) {
  const Summary summary = score_play(
      {drawing([](int frame) { return frame < 20 ? 10 : 50; }),
       TestLine(2, 2).tick(1, {10, 0}).tick(1.5, {10, 0}).tick(1.51, {50, 0}).tick(2, {50, 0})});
  EXPECT_EQ(summary.snaps, 0);
}

TEST(NearFigures, OnlyTheEightThatAreTrulyNearestCount) {
  std::vector<log::Line> lines{drawing([](int) { return 1; }), TestLine(2, 2).stands({50, 0})};
  for (std::uint64_t peer = 3; peer < 10; ++peer)
    lines.push_back(TestLine(peer, 2).stands({20, 0}));
  EXPECT_EQ(score_play(lines).drift_near, 49);
  lines.push_back(TestLine(10, 2).stands({20, 0}));
  EXPECT_EQ(score_play(lines).drift_near, std::nullopt);
}

TEST(NearFigures, AHeadingsErrorIsTheShortWayRound) {
  log::Line watcher = TestLine(1, 1.5).stands({0, 0}).sees(2, {10, 0});
  watcher.mutable_view()->add_heading(355 * kDegree);
  log::Line turner = TestLine(2, 2).stands({10, 0});
  for (const double heading : {350, 30}) turner.mutable_trail()->add_heading(heading * kDegree);
  EXPECT_NEAR(score_play({watcher, turner}).heading_error.value(), 15, 1e-3);
}

TEST(ChatFigures, AMessageIsOwedToThoseWhoseAoiHeldItsSpeaker) {
  std::vector<log::Line> lines;
  for (const double time : {1, 2}) {
    for (const auto& [peer, x] : {std::pair(1U, 0.0), {2, 50}, {3, 90}, {4, 150}})
      lines.push_back(TestLine(peer, time).stands({x, 0}));
  }
  lines[4].mutable_chat()->add_said(7);
  lines[4].mutable_chat()->add_said_before_us(500'000);
  for (const std::size_t hearer : {5, 7}) {
    log::ChatSample& chat = *lines[hearer].mutable_chat();
    chat.add_heard(7);
    chat.add_heard_from(1);
    chat.add_heard_before_us(hearer == 5 ? 460'000 : 100'000);
  }
  const Summary summary = score_play(lines);
  EXPECT_EQ(summary.message_delivery, 0.5);
  EXPECT_NEAR(summary.message_latency_p99.value(), 0.04, 1e-6);
}

TEST(ChatFigures, OfMessagesWithTheSameDataOneMayBeLostAndTwoMayComeTogether) {
  std::vector<log::Line> lines{TestLine(1, 1).stands({0, 0}), TestLine(2, 1).stands({9, 0}),
                               TestLine(1, 2).stands({0, 0}), TestLine(2, 2).stands({9, 0})};
  for (const std::uint64_t before : {900'000, 600'000, 301'000, 300'000}) {
    lines[2].mutable_chat()->add_said(7);
    lines[2].mutable_chat()->add_said_before_us(before);
  }
  for (const std::uint64_t before : {560'000, 261'000, 261'000}) {
    lines[3].mutable_chat()->add_heard(7);
    lines[3].mutable_chat()->add_heard_from(1);
    lines[3].mutable_chat()->add_heard_before_us(before);
  }
  const Summary summary = score_play(lines);
  EXPECT_EQ(summary.message_delivery, 0.75);
  EXPECT_NEAR(summary.message_latency_p99.value(), 0.04, 0.001);
}

}  // namespace
}  // namespace earshot::score
