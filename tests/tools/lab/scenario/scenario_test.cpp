#include "tools/lab/scenario/scenario.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <map>

#include "common/base/errors.h"
#include "tests/support/temp_folder.h"
#include "tools/lab/scenario/option_table.h"

namespace earshot::scenario {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

Scenario planned(const SettingTexts& texts) {
  ScenarioOptions options;
  options.seed = 1;
  for (const auto& [name, text] : texts) set_option(options, name, text);
  return plan(options);
}

void expect_error(const SettingTexts& texts, const std::string& message) {
  EXPECT_THAT([&] { planned(texts); }, ThrowsMessage<InputError>(HasSubstr(message)));
}

std::ptrdiff_t living(const Scenario& scenario, double second) {
  return std::ranges::count_if(scenario.peers,
                               [&](const auto& peer) { return peer.lives_at(second); });
}

TEST(Scenario, SharesOfUplinksAreDisjointGroups) {
  const auto budgets = [](const SettingTexts& texts) {
    std::map<double, int> peers;
    const Scenario scenario = planned(texts);
    for (const PlannedPeer& peer : scenario.peers) ++peers[scenario.settings_of(peer).uplink];
    return peers;
  };
  using Peers = std::map<double, int>;
  EXPECT_EQ(budgets({{"uplink", "4000@0.2"}, {"uplink", "8000@0.5"}}),
            (Peers{{0, 30}, {4000, 20}, {8000, 50}}));
  EXPECT_EQ(budgets({{"uplink", "4000@0.2"}, {"uplink", "9000"}}), (Peers{{4000, 20}, {9000, 80}}));
  EXPECT_EQ(budgets({{"uplink", "1000@0.1"}, {"uplink", "2000@0.2"}, {"uplink", "3000@0.7"}}),
            (Peers{{1000, 10}, {2000, 20}, {3000, 70}}));
  expect_error({{"uplink", "4000@0.6"}, {"uplink", "8000@0.5"}}, "the shares add up to 1.1");
  EXPECT_THAT(planned({{"peers", "3"}, {"uplink", "4000@0.2"}}).notes,
              Contains(HasSubstr("none of the 3 peers")));
}

TEST(Scenario, RecordedOptionsPlanTheSameRunAgain) {
  const Scenario first = planned({{"aoi", "25..75"},
                                  {"kill", "0.1@5"},
                                  {"kill", "0.2@9"},
                                  {"partition", "3..4.5"},
                                  {"churn", "2"},
                                  {"uplink", "9000"},
                                  {"uplink", "4000@0.2"},
                                  {"uplink", "unlimited@0.5"},
                                  {"link-rate", "9000"}});
  const SettingTexts texts = option_texts(first.options, true);
  const Scenario again = planned(texts);

  EXPECT_THAT(texts, Contains(testing::Pair("kill", "0.1@5 0.2@9")));
  EXPECT_EQ(option_texts(again.options, true), texts);
  ASSERT_EQ(again.peers.size(), first.peers.size());
  for (const PlannedPeer& peer : first.peers) {
    const PlannedPeer& twin = again.peers[peer.index];
    EXPECT_EQ(std::tie(twin.aoi, twin.uplink, twin.start, twin.ends_at),
              std::tie(peer.aoi, peer.uplink, peer.start, peer.ends_at));
  }
}

TEST(Scenario, EachPeerDrawsItsAoi) {
  const Scenario scenario = planned({{"aoi", "25..75"}, {"peers", "500"}});
  const auto [least, most] = std::ranges::minmax(scenario.peers, {}, &PlannedPeer::aoi);
  EXPECT_NEAR(least.aoi, 25.5, 0.5);
  EXPECT_NEAR(most.aoi, 74.5, 0.5);
  EXPECT_EQ(scenario.settings_of(least).aoi, least.aoi);
  EXPECT_EQ(scenario.settings_of(least).max_aoi, 75);
}

TEST(Scenario, AKillTakesItsShareOfThoseStillAlive) {
  const Scenario scenario = planned({{"peers", "200"}, {"kill", "0.5@20"}, {"kill", "0.3@10"}});
  EXPECT_EQ(living(scenario, 9.9), 200);
  EXPECT_EQ(living(scenario, 10), 140);
  EXPECT_EQ(living(scenario, 20), 70);
}

TEST(Scenario, ChurnKeepsThePopulation) {
  const Scenario scenario = planned({{"peers", "50"}, {"churn", "4"}, {"seconds", "25"}});
  EXPECT_EQ(scenario.peers.size(), 150U);
  EXPECT_EQ(scenario.initial_peers(), 50U);
  EXPECT_EQ(scenario.most_peers_at_once(), 50U);
  for (int second = 0; second <= 25; ++second) EXPECT_EQ(living(scenario, second), 50);
  EXPECT_EQ(std::ranges::count(scenario.peers, Ending::kKilled, &PlannedPeer::ending), 50);
  EXPECT_EQ(std::ranges::count(scenario.peers, Ending::kGoodbye, &PlannedPeer::ending), 50);
}

TEST(Scenario, LayoutsAreExact) {
  const Scenario grid = planned({{"peers", "49"}, {"layout", "grid"}});
  for (const PlannedPeer& peer : grid.peers) {
    const std::size_t row = peer.index / 7;
    const Vec2 place{static_cast<double>(peer.index % 7), static_cast<double>(row)};
    EXPECT_EQ(peer.start, (Vec2{71.75, 71.75} + place * 142.75));
  }
  EXPECT_EQ(planned({{"peers", "4"}, {"layout", "line"}}).peers[3].start, (Vec2{875, 500}));
  const Scenario stack = planned({{"position", "3,4"}});
  EXPECT_EQ(stack.make_walk(stack.peers[99])->position_at(0), (Vec2{3, 4}));
}

TEST(Scenario, BadFlagsAreNamed) {
  expect_error({{"kill", "0.3"}}, "--kill: expected FRACTION@SECOND");
  expect_error({{"kill", "30@5"}}, "--kill: expected a number from 0 to 1");
  expect_error({{"kill", "0.3@30"}}, "--kill at second 30 would never happen");
  expect_error({{"partition", "9..3"}}, "must end after it starts");
  expect_error({{"position", "5,1001"}}, "outside the --world");
  expect_error({{"peers", "0"}}, "--peers");
  expect_error({{"churn", "1e5"}}, "limit of 1000000 peers");
  expect_error({{"loss-burst", "4"}}, "--loss, which is 0");
  expect_error({{"trace-fps", "4"}}, "need a --trace");
  expect_error({{"latency", "/absent"}}, "cannot read /absent: No such file");
}

class Replay : public testing::Test {
 protected:
  test::TempFolder folder;
  std::string trace = folder.write(
      "t.csv",
      "time,id,x,y\n100,a,-10,5\n110,a,10,5\n104,b,0,0\n120,b,0,8\n130,c,1,1\n132,c,1,2\n");
};

TEST_F(Replay, PeersComeAndGoWithTheirTracksInAFittedWorld) {
  const Scenario scenario = planned({{"trace", trace}});
  EXPECT_EQ(scenario.settings().world, (Vec2{20, 8}));
  EXPECT_EQ(scenario.settings().max_speed, 2);
  EXPECT_EQ(scenario.seconds(), 32);
  ASSERT_EQ(scenario.options.peers, 3U);
  EXPECT_TRUE(scenario.peers[0].initial());
  EXPECT_EQ(scenario.peers[0].start, (Vec2{0, 5}));

  const PlannedPeer& second = scenario.peers[1];
  EXPECT_EQ(second.starts_at, 4);
  EXPECT_EQ(second.ending, Ending::kGoodbye);
  EXPECT_EQ(second.ends_at, 20);
  EXPECT_EQ(scenario.make_walk(second)->position_at(8), (Vec2{10, 4}));
  EXPECT_EQ(scenario.peers[2].ending, Ending::kStays);
  EXPECT_THAT(scenario.notes, Contains(HasSubstr("3 tracks, at most 2 at once, 32 s")));
  EXPECT_THAT(scenario.notes, Contains(HasSubstr("--aoi")));
}

TEST_F(Replay, TakesAPartOfTheTrace) {
  const Scenario late = planned({{"trace", trace}, {"trace-start", "5"}, {"seconds", "10"}});
  EXPECT_EQ(late.options.peers, 2U);
  EXPECT_EQ(late.initial_peers(), 2U);
  EXPECT_EQ(late.peers[0].start, (Vec2{10, 5}));
  EXPECT_EQ(planned({{"trace", trace}, {"peers", "1"}}).seconds(), 10);
  EXPECT_EQ(planned({{"trace", trace}, {"trace-start", "25"}}).initial_peers(), 1U);
}

TEST_F(Replay, KeepsWhatTheUserGave) {
  const std::string inside = folder.write("in.csv", "t,id,x,y\n0,1,30,40\n9,1,35,40\n");
  const Scenario scenario = planned({{"trace", inside}, {"world", "50x50"}, {"aoi", "7"}});
  EXPECT_EQ(scenario.peers[0].start, (Vec2{30, 40}));
  EXPECT_EQ(scenario.peers[0].aoi, 7);
  expect_error({{"trace", trace}, {"world", "15x15"}}, "does not fit --world 15x15");
  expect_error({{"trace", trace}, {"peers", "4"}}, "has only 3 tracks");
  expect_error({{"trace", trace}, {"churn", "1"}}, "--churn cannot go with --trace");
  expect_error({{"trace", trace}, {"trace-start", "32"}}, "past the end");
}

TEST(Scenario, NodesThatRestStayForTheWholeRun) {
  const test::TempFolder folder;
  for (const auto& trace :
       {folder.write("static.movements", "0.0 10.0 10.0\n0.0 20.0 10.0\n"),
        folder.write("rests.movements", "0 10 10 2 12 10\n3 20 10 4 21 10\n"),
        folder.write(
            "static.tcl",
            "$node_(0) set X_ 1\n$node_(0) set Y_ 1\n$node_(1) set X_ 2\n$node_(1) set Y_ 1\n")}) {
    const Scenario scenario = planned({{"trace", trace}, {"seconds", "10"}});
    EXPECT_EQ(scenario.initial_peers(), 2) << trace;
    EXPECT_EQ(living(scenario, 9.9), 2) << trace;
  }
}

TEST(Scenario, ReadsItsFilesAsTheFlagsSay) {
  const test::TempFolder folder;
  const Scenario scenario = planned(
      {{"trace",
        folder.write("t.csv", "t;id;x;y\n0;Zo\xEB;1,000;0\n2;Zo\xEB;2,000;0\n0;Le Ball;0;0\n")},
       {"latency", folder.write("l.csv", ";Z\xFCrich;Bern\nBern;1,200;0\nZ\xFCrich;0;1,200\n")},
       {"encoding", "latin1"},
       {"decimal", "point"},
       {"trace-time-unit", "min"},
       {"trace-skip", "Le Ball"}});
  EXPECT_EQ(scenario.peers.size(), 1);
  EXPECT_EQ(scenario.seconds(), 120);
  EXPECT_EQ(scenario.settings().world.x, 1000);
  EXPECT_EQ(scenario.options.faults.latency->rtt_ms(0, 1), 1200);
}

}  // namespace
}  // namespace earshot::scenario
