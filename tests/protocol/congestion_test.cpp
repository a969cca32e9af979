#include <gmock/gmock.h>

#include <span>

#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

using Seconds = std::span<const score::Second>;

Scores crowd(const SettingTexts& more) {
  SettingTexts flags{{"peers", "200"}, {"tick-phase", "random"}, {"delay", "50"}, {"seed", "3"}};
  flags.insert(flags.end(), more.begin(), more.end());
  return simulate(flags);
}

double mean(Seconds seconds, auto figure) {
  double sum = 0;
  for (const score::Second& second : seconds) sum += std::optional(second.*figure).value();
  return sum / static_cast<double>(seconds.size());
}

struct Tight {
  const char* cast;
  const char* flag;
  const char* rate;
};

class TightUplinks : public testing::TestWithParam<Tight> {};
INSTANTIATE_TEST_SUITE_P(Congestion, TightUplinks,
                         testing::Values(Tight{"predictive", "uplink", "4800"},
                                         Tight{"predictive", "link-rate", "6400"},
                                         Tight{"vorocast", "uplink", "11500"}),
                         [](const auto& one) {
                           return std::string(one.param.cast) + one.param.rate;
                         });

TEST_P(TightUplinks, AreBackToTheirCalmFifteenSecondsAfterAPartition) {
  const SettingTexts flags{
      {"cast", GetParam().cast}, {GetParam().flag, GetParam().rate}, {"seconds", "45"}};
  SettingTexts split = flags;
  split.emplace_back("partition", "20..25");
  const Scores calm = crowd(flags);
  const Scores healed = crowd(split);
  const double usual = mean(Seconds(calm.seconds).last(5), &score::Second::consistency);
  EXPECT_GT(usual, 0.95);
  EXPECT_GT(mean(Seconds(healed.seconds).last(5), &score::Second::consistency), usual - 0.01);
  EXPECT_LT(mean(Seconds(healed.seconds).last(5), &score::Second::upload_mean),
            1.35 * mean(Seconds(calm.seconds).last(5), &score::Second::upload_mean));
}

TEST(Congestion, ALineThatTheCrowdJustFitsIsNotOverrun) {
  const Scores scores = crowd({{"link-rate", "5700"}, {"seconds", "30"}});
  EXPECT_GT(mean(Seconds(scores.seconds).last(10), &score::Second::consistency), 0.955);
  EXPECT_LT(scores.summary.upload_mean, 3800);
}

TEST(Congestion, WhereTheCrowdDoesNotFitTheNearestStay) {
  for (const auto& [cast, uplink] :
       {std::pair("predictive", "2600"), std::pair("fibocast", "6300")}) {
    const Scores scores = crowd({{"cast", cast}, {"uplink", uplink}, {"seconds", "35"}});
    const Seconds last = Seconds(scores.seconds).last(10);
    EXPECT_GT(mean(last, &score::Second::consistency_inner), 0.94) << cast;
    EXPECT_GT(mean(last, &score::Second::consistency_inner),
              mean(last, &score::Second::consistency) + 0.015)
        << cast;
  }
}

TEST(Congestion, AmongPlayersTheFarGiveWayFirstAndByDegrees) {
  double drift = 0;
  for (const char* uplink : {"12000", "9000", "7000"}) {
    const score::Summary figures =
        crowd({{"walk", "players"}, {"world", "450x450"}, {"uplink", uplink}, {"seconds", "8"}})
            .summary;
    // On the least uplink, seeds give 0.35 to 0.375.
    EXPECT_LT(figures.drift_near.value(), 0.39 * figures.drift.value()) << uplink;
    EXPECT_GT(figures.consistency, 0.96) << uplink;
    EXPECT_TRUE(drift == 0 || figures.drift.value() < 1.6 * drift) << uplink;
    drift = figures.drift.value();
  }
}

TEST(Congestion, WeakPeersWithAnEverChangingStateJoin) {
  for (const std::string& cast : kCastModes) {
    const Scores scores = simulate({{"cast", cast},
                                    {"peers", "30"},
                                    {"seconds", "3"},
                                    {"uplink", "4000@0.2"},
                                    {"state-bytes", "50"}});
    EXPECT_GT(scores.summary.consistency, 0.9) << cast;
  }
}

TEST(Congestion, AJoinThatFailsNamesOnlyFlagsThatWereGiven) {
  EXPECT_THAT(
      [] {
        std::ignore = simulate({{"peers", "3"}, {"loss", "0.99"}});
      },
      testing::ThrowsMessage<std::runtime_error>(testing::EndsWith("(--loss)")));
}

TEST(Congestion, ALongerWayIsNotTakenForAFullUplinkForLong) {
  Playground world({{"cast", "vorocast"}, {"world", "400x400"}}, {.faults = {.delay_ms = 20}});
  world.add_crowd(30);
  ASSERT_EQ(world.heal(), "");
  world.run_for(5s);
  world.cluster.network().set_faults({.delay_ms = 300});
  world.run_for(30s);
  for (std::size_t host = 0; host < world.size(); ++host)
    EXPECT_LT(world[host].reach().backoff, 0.1) << host;
  EXPECT_EQ(world.heal(1s), "");
}

}  // namespace
}  // namespace earshot::test
