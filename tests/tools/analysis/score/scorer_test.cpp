#include "tools/analysis/score/scorer.h"

#include <gtest/gtest.h>

#include "common/base/random.h"
#include "tests/tools/analysis/score/lines.h"
#include "tools/analysis/score/distribution.h"

namespace earshot::score {
namespace {

using log::Line;

Summary score(const std::vector<Line>& lines, double begin = 0, double end = 10,
              AoiShape shape = AoiShape::kCircle) {
  Scorer scorer(shape);
  scorer.set_window(at(begin), at(end));
  for (const Line& line : lines) scorer.add(line);
  scorer.finish();
  return scorer.summary();
}

TEST(Scorer, ConsistencyIsTheMeanOverViewsWithSomebodyToSee) {
  const Summary summary = score({
      TestLine(1, 1).stands({0, 0}).sees(2, {75, 0}),  // Misses 3, at the very edge.
      TestLine(2, 1).stands({75, 0}).sees(1, {0, 0}),
      TestLine(3, 1).stands({0, 100}).with(&Line::set_status, Line::JOINING).sees_nobody(),
      TestLine(4, 1).stands({900, 900}).sees_nobody(),
  });
  EXPECT_EQ(summary.consistency, (0.5 + 1 + 0) / 3);
  EXPECT_EQ(summary.consistency_inner, 1);
  EXPECT_EQ(summary.neighbours_mean, 1);
}

TEST(Scorer, ObjectsAreJudgedByTheServersLogAtTheInstantOfTheView) {
  Line server = TestLine(9, 2).with(&Line::set_span, 2).with(&Line::set_sent_bytes, 600);
  const auto note = [&](std::uint32_t id, double x, double time, bool deleted) {
    log::ServerSample& moves = *server.mutable_server();
    moves.add_id(id);
    moves.add_x(x);
    moves.add_y(0);
    moves.add_before_us(static_cast<std::uint64_t>((2 - time) * 1e6));
    moves.add_deleted(deleted);
  };
  for (const std::uint32_t id : {1, 2, 3}) note(id, 10.0 * id, 0, false);
  note(4, 101, 0, false);
  note(3, 30, 0.5, true);
  note(1, 10, 1.5, true);

  // It shows 1, and 3 which is gone, and lacks 2.
  Line watcher = TestLine(1, 1).stands({0, 0}).sees(2, {50, 20});
  watcher.set_object_updates(4);
  watcher.set_object_updates_superfluous(3);
  log::ObjectSample& shown = *watcher.mutable_objects();
  for (const std::uint32_t id : {1, 3}) {
    shown.add_id(id);
    shown.add_x(10.0 * id);
    shown.add_y(0);
  }
  shown.add_helpers(22);
  Line helper = TestLine(2, 1).stands({50, 0});
  helper.mutable_objects()->set_own_tag(22);
  Line unused = TestLine(3, 1).stands({-199.9, 0});
  unused.mutable_objects()->set_own_tag(33);

  const Summary summary = score({server, watcher, helper, unused});
  EXPECT_EQ(summary.peers, 3);
  EXPECT_EQ(summary.object_jaccard, 1.0 / 3);
  EXPECT_DOUBLE_EQ(*summary.entity_jaccard, (1 + 0.9) / 4);
  EXPECT_EQ(summary.area_coverage, 1);
  EXPECT_EQ(summary.server_upload, 300);
  EXPECT_EQ(summary.superfluous_rate, 0.75);

  shown.clear_helpers();
  EXPECT_EQ(score({server, watcher, helper}).area_coverage, 0);
}

TEST(Scorer, ASnapshotShowsThosePresentAsOfItsSecondAndWhomEachMisses) {
  Scorer scorer(AoiShape::kCircle);
  std::vector<Snapshot> snapshots;
  scorer.on_snapshot([&](const Snapshot& snapshot) { snapshots.push_back(snapshot); });
  scorer.set_window(at(0), at(2));
  scorer.add(TestLine(9, 1).stands({50, 0}));
  scorer.note_death(PeerId{9}, at(1.2));
  scorer.add(TestLine(1, 1).stands({0, 0}).sees(9, {50, 0}).with(&Line::set_overlay_bytes, 100));
  scorer.add(TestLine(2, 2).tick(0, {0, 20}).tick(2, {0, 40}));
  Line later = TestLine(1, 2).stands({0, 0}).sees(9, {50, 0}).with(&Line::set_overlay_bytes, 200);
  later.mutable_view()->add_links(9);
  later.mutable_view()->add_links(2);
  scorer.add(later);
  scorer.finish();

  ASSERT_EQ(snapshots.size(), 2);
  EXPECT_EQ(snapshots[0].peers.at(1).upload.overlay, 100);
  EXPECT_EQ(snapshots[0].peers[1].missed, std::vector<std::uint32_t>{2});
  EXPECT_NEAR(snapshots[0].peers.at(2).position.y, 30, 1e-3);
  ASSERT_EQ(snapshots[1].peers.size(), 2);
  const Portrait& watcher = snapshots[1].peers[0];
  EXPECT_EQ(watcher.id, PeerId{1});
  EXPECT_EQ(watcher.missed, std::vector<std::uint32_t>{1});
  EXPECT_EQ(watcher.links, std::vector<std::uint32_t>{1});
  EXPECT_EQ(watcher.ghosts, 1);
}

TEST(Scorer, OverheadCountsTheInterestLayerAndRecordsForThoseWhoCannotSeeTheSender) {
  const auto peer = [](std::uint32_t number, Vec2 place, double aoi) {
    Line line = TestLine(number, 1).stands(place).sees_nobody().with(&Line::set_aoi, aoi);
    line.set_ticks(10);
    line.mutable_audience()->set_own_tag(number);
    return line;
  };
  Line sender = peer(1, {0, 0}, 500);
  sender.set_cell_notice_bytes(30);
  sender.set_aoi_update_bytes(70);
  for (const auto& [tag, bytes] : {std::pair{2, 100}, {3, 40}, {99, 10}}) {
    sender.mutable_audience()->add_tag(tag);
    sender.mutable_audience()->add_bytes(bytes);
  }
  const Summary summary = score({sender, peer(2, {60, 0}, 60), peer(3, {60, 0}, 59)});
  EXPECT_DOUBLE_EQ(summary.overhead_ratio.value(), (30 + 70 + 400 + 100) / 1000.0);
  EXPECT_DOUBLE_EQ(summary.cost_per_tick->relevant.bytes, 1000.0 / 30);
  EXPECT_EQ(score({TestLine(1, 1).stands({0, 0}).sees_nobody()}).overhead_ratio, std::nullopt);
}

TEST(Scorer, ASquareAoiHoldsItsCornersAndEachLineHasItsOwnRadius) {
  const std::vector<Line> lines = {
      TestLine(1, 1).stands({0, 0}).sees_nobody(),
      TestLine(2, 1).stands({90, 90}).with(&Line::set_aoi, 50).sees(1, {0, 0})};
  EXPECT_EQ(score(lines).consistency, std::nullopt);
  const Summary square = score(lines, 0, 10, AoiShape::kSquare);
  EXPECT_EQ(square.consistency, 0);
  EXPECT_EQ(square.ghosts, 1);
}

TEST(Scorer, GhostsAreGoneUnknownOrBeyondAQuarterMoreThanTheRadius) {
  const Summary summary = score({
      TestLine(1, 2).stands({0, 0}).sees(2, {}).sees(3, {}).sees(4, {}).sees(5, {}).sees(99, {}),
      TestLine(2, 2).stands({125, 0}),
      TestLine(3, 2).stands({126, 0}),
      TestLine(4, 1.5).stands({10, 0}).with(&Line::set_status, Line::LEFT),
      TestLine(5, 2).stands({10, 0}),
  });
  EXPECT_EQ(summary.ghosts, 3.0 / 5);
  EXPECT_EQ(summary.consistency, 1);
  EXPECT_EQ(summary.drift, 10);  // Only 5 is a true neighbour.
}

TEST(Scorer, TruthIsInterpolatedAtTheViewsOwnInstant) {
  const Summary summary = score({
      TestLine(1, 1.25).stands({0, 0}).sees(2, {47, 4}),
      TestLine(2, 2).tick(1, {0, 0}).tick(2, {200, 0}),  // At 50,0 then.
      TestLine(3, 2).tick(1.3, {1, 1}).tick(2, {1, 1}),  // Not there yet.
  });
  EXPECT_EQ(summary.consistency, 1);
  EXPECT_NEAR(summary.drift.value(), 5, 1e-9);
  EXPECT_NEAR(summary.drift_p99.value(), 5, 1e-9);
}

TEST(Scorer, AKilledPeerIsPresentUntilItsDeathAndAgainAfterARestart) {
  Scorer scorer(AoiShape::kCircle);
  scorer.set_window(at(0), at(4));
  scorer.add(TestLine(2, 1).stands({10, 0}));
  scorer.note_death(PeerId{2}, at(2.5));
  scorer.add(TestLine(2, 4.5).with(&Line::set_started, 3.5).stands({30, 0}));
  for (int second = 1; second <= 4; ++second) {
    scorer.add(TestLine(1, second).stands({0, 0}).sees(2, {10, 0}));
  }
  scorer.finish();

  const std::vector<Second>& seconds = scorer.seconds();
  ASSERT_EQ(seconds.size(), 4);
  EXPECT_EQ(seconds[1].consistency, 1);
  EXPECT_EQ(seconds[1].drift, std::nullopt);  // Its last ticks were never logged.
  EXPECT_EQ(seconds[2].ghosts, 1);
  EXPECT_EQ(seconds[2].peers, 1);
  EXPECT_EQ(seconds[3].drift, 20);
  EXPECT_EQ(seconds[3].peers, 2);
}

TEST(Scorer, LatencyRunsFromTheTickThatMadeTheRecordAndCountsItOnce) {
  const Summary summary = score({
      TestLine(2, 1).tick(0.5, {}, 65'535).tick(0.6, {}, 0).tick(0.7, {}, 0).tick(1, {}, 1),
      TestLine(3, 1).tick(0.5, {}, 7).tick(1, {}, 8),
      TestLine(1, 1).stands({}).sees(2, {}, 0, 0.85).sees(3, {}, 7, 0.9),
      TestLine(1, 2).stands({}).sees(3, {}, 7, 0.9),
      TestLine(3, 2).tick(2, {}, 9),
  });
  EXPECT_EQ(summary.latency_p50, 0.25);
  EXPECT_EQ(summary.latency_p99, 0.4);
}

TEST(Scorer, AJoinEndsWithTheFirstViewThatIsNineTenthsComplete) {
  std::vector<Line> lines;
  for (int peer = 1; peer <= 10; ++peer) lines.push_back(TestLine(peer, 1).stands({}));
  lines.push_back(TestLine(11, 1.1)
                      .with(&Line::set_started, 0.1)
                      .stands({})
                      .saw_early(0.3, {1, 2, 3, 4, 5, 6, 7, 8})
                      .saw_early(0.4, {1, 2, 3, 4, 5, 6, 7, 8, 9}));
  lines.push_back(TestLine(12, 1).stands({900, 900}).saw_early(0, {}));  // Nobody to see.
  const Summary summary = score(lines, 5, 10);
  EXPECT_EQ(summary.join_seconds, 0.3);
  EXPECT_EQ(summary.consistency, std::nullopt);

  lines.push_back(TestLine(13, 2).with(&Line::set_started, 1).stands({}).saw_early(1, {}, false));
  lines.push_back(TestLine(14, 2).with(&Line::set_started, 1).stands({}).saw_early(1, {}, false));
  EXPECT_EQ(score(lines).join_seconds, std::nullopt);
}

TEST(Scorer, RatesArePerPeerAndTakeOnlyThePartOfALineInTheWindow) {
  const auto sends = [](int peer, double time, int bytes) {
    return TestLine(peer, time)
        .with(&Line::set_sent_bytes, bytes)
        .with(&Line::set_overlay_bytes, bytes / 4)
        .with(&Line::set_received_bytes, 2 * bytes);
  };
  const Summary summary = score(
      {
          sends(1, 9.5, 99'000).with(&Line::set_late_ticks, 50), sends(1, 10.5, 400),
          sends(1, 11.5, 1000).with(&Line::set_late_ticks, 3),
          sends(1, 12.5, 1600),  // (200 + 1000 + 800) / 2 seconds.
          sends(2, 11, 3000)
              .with(&Line::set_records_received, 10)
              .with(&Line::set_records_duplicate, 2)
              .with(&Line::set_record_hops, 20),
          sends(3, 11, 200).with(&Line::set_span, 0.001),  // Not 200,000 a second.
      },
      10, 12);
  EXPECT_EQ(summary.peers, 3);
  EXPECT_EQ(summary.seconds, 2);
  EXPECT_EQ(summary.upload_mean, 1400);
  EXPECT_EQ(summary.upload_p99, 3000);
  EXPECT_EQ(summary.upload_max, 3000);
  EXPECT_EQ(summary.download_mean, 2800);
  EXPECT_DOUBLE_EQ(summary.upload_by_purpose.overlay, 350);
  EXPECT_EQ(summary.late_ticks, 3);
  EXPECT_EQ(summary.hops, 2.5);
  EXPECT_EQ(summary.duplicates, 0.2);
}

TEST(Scorer, ASecondIsReportedOnceEveryLineOfItIsIn) {
  Scorer scorer(AoiShape::kCircle);
  scorer.add(TestLine(1, 10).stands({}).sees_nobody());  // Before the window.
  scorer.advance(at(9));
  scorer.set_window(at(10), at(20));
  scorer.add(TestLine(1, 11).stands({}).sees(2, {}).with(&Line::set_sent_bytes, 100));
  scorer.add(TestLine(2, 10.5).stands({}).with(&Line::set_sent_bytes, 300));
  scorer.advance(at(10.5));
  EXPECT_TRUE(scorer.seconds().empty());
  scorer.advance(at(11));
  ASSERT_EQ(scorer.seconds().size(), 1);
  EXPECT_EQ(scorer.seconds()[0].upload_mean, 200);
  EXPECT_EQ(scorer.seconds()[0].upload_max, 300);
  EXPECT_EQ(scorer.seconds()[0].consistency, 1);

  scorer.set_window(at(10), at(11.5));
  scorer.finish();
  EXPECT_EQ(scorer.summary().seconds, 1.5);
}

// Long enough for paths to be forgotten, with views at all phases, teleports and mixed radii.
TEST(Scorer, TheIndexFindsWhatASearchOfEveryoneFinds) {
  constexpr int kPeers = 120;
  constexpr int kSeconds = 14;
  Random random(5);
  std::vector<std::vector<Vec2>> corners(kPeers);  // At each whole second.
  for (std::vector<Vec2>& path : corners) {
    for (int second = 0; second <= kSeconds + 1; ++second) {
      const Vec2 step{random.between(-60, 60), random.between(-60, 60)};
      path.push_back(path.empty() || random.chance(0.03) ? step * 12 : path.back() + step);
    }
  }
  Scorer scorer(AoiShape::kCircle);
  scorer.set_window(at(0), at(kSeconds));
  Mean expected;
  for (int second = 0; second < kSeconds; ++second) {
    for (int peer = 0; peer < kPeers; ++peer) {
      const double phase = to_seconds(from_seconds(random.between(0.01, 0.99)));
      const auto place = [&](int who) {
        return corners[who][second] * (1 - phase) + corners[who][second + 1] * phase;
      };
      const double aoi = random.between(20, 400);
      int near = 0;
      for (int other = 0; other < kPeers; ++other) {
        near += other != peer && distance(place(other), place(peer)) <= aoi ? 1 : 0;
      }
      expected.add(near);
      TestLine line(peer, second + 1);
      if (second == 0) line.tick(0, corners[peer][0]);
      scorer.add(TestLine(peer, second + phase).with(&Line::set_aoi, aoi).sees_nobody());
      scorer.add(line.tick(second + 1, corners[peer][second + 1]));
    }
    scorer.advance(at(second + 1));
  }
  EXPECT_GT(expected.value(), 5);
  EXPECT_EQ(scorer.summary().neighbours_mean, expected.value());
}

TEST(Histogram, GivesPercentilesWithinItsResolution) {
  Histogram histogram;
  EXPECT_EQ(histogram.percentile(0.5), std::nullopt);
  histogram.add(-1);
  for (int value = 1; value < 10'000; ++value) histogram.add(value * 1e-3);
  EXPECT_EQ(histogram.percentile(0), 0);
  EXPECT_NEAR(histogram.percentile(0.5).value(), 5, 0.02);
  EXPECT_NEAR(histogram.percentile(0.99).value(), 9.9, 0.04);
}

}  // namespace
}  // namespace earshot::score
