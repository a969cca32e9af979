#include "common/network/network.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "common/network/latency_matrix.h"

namespace earshot::network {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr int kMany = 100'000;
constexpr Time kZero{};

Faults with(double Faults::*field, double value, Faults faults = {}) {
  faults.*field = value;
  return faults;
}

std::vector<Duration> delays(Network& network, std::size_t from, std::size_t to,
                             Time sent = kZero) {
  std::vector<Duration> all;
  for (const Time arrival : network.send(from, to, 100, sent)) all.push_back(arrival - sent);
  return all;
}

TEST(Network, JitterSpreadsEvenlyRoundTheDelay) {
  Network network(with(&Faults::jitter_ms, 20, with(&Faults::delay_ms, 100)), 1);
  std::vector<double> all(kMany);
  for (double& delay : all) delay = to_seconds(delays(network, 0, 1).at(0));
  std::ranges::sort(all);
  EXPECT_NEAR(all.front(), 0.080, 1e-4);
  EXPECT_NEAR(all[kMany / 4], 0.090, 5e-4);
  EXPECT_NEAR(all.back(), 0.120, 1e-4);
}

TEST(Network, NothingArrivesBeforeItIsSent) {
  Network network(with(&Faults::jitter_ms, 20), 1);
  for (int sent = 0; sent < 100; ++sent) ASSERT_GE(delays(network, 0, 1).at(0), 0us);
}

TEST(Network, EachLinkLosesInBurstsOfTheGivenMeanLength) {
  for (const auto& [burst, mean_run] : {std::pair(1.0, 1 / 0.9), {6.0, 6.0}}) {
    Network network(with(&Faults::loss_burst, burst, with(&Faults::loss, 0.1)), 1);
    double lost = 0;
    double runs = 0;
    bool last_lost = false;
    for (int sent = 0; sent < kMany; ++sent) {
      (void)network.send(0, 2, 100, kZero);
      const bool now_lost = network.send(0, 1, 100, kZero).empty();
      lost += now_lost ? 1 : 0;
      runs += now_lost && !last_lost ? 1 : 0;
      last_lost = now_lost;
    }
    EXPECT_NEAR(lost / kMany, 0.1, 0.01);
    EXPECT_NEAR(lost / runs, mean_run, mean_run / 12);
  }
}

TEST(Network, AShortLivedLinkLosesItsShareToo) {
  Network network(with(&Faults::loss_burst, 50, with(&Faults::loss, 0.2)), 1);
  for (std::size_t link = 0; link < 10'000; ++link)
    (void)network.send(link / 100, link % 100, 100, kZero);
  EXPECT_NEAR(static_cast<double>(network.counters().lost), 2000, 150);
}

TEST(Network, ReordersAndDuplicatesTheGivenShares) {
  Network network(with(&Faults::reorder, 0.1, with(&Faults::duplicate, 0.25)), 1);
  int late = 0;
  int twice = 0;
  for (int sent = 0; sent < kMany; ++sent) {
    const auto copies = delays(network, 0, 1);
    late += copies.front() >= 150ms ? 1 : 0;
    twice += copies.size() == 2 ? 1 : 0;
  }
  EXPECT_NEAR(late, 10'000, 500);
  EXPECT_NEAR(twice, 25'000, 500);
}

TEST(Network, AnUplinkQueuesHalfASecondAndDropsTheRest) {
  Network network(with(&Faults::link_rate, 1000), 1);
  for (int sent = 1; sent <= 5; ++sent)
    EXPECT_THAT(delays(network, 0, 1), ElementsAre(sent * 100ms));
  EXPECT_THAT(delays(network, 0, 2), IsEmpty());
  EXPECT_THAT(delays(network, 1, 0), ElementsAre(100ms));
  EXPECT_THAT(delays(network, 0, 1, kZero + 1s), ElementsAre(100ms));
}

TEST(Network, APartitionSeparatesSidesForItsWindow) {
  Faults faults;
  faults.partitions = {{10, 20}};
  Network network(faults, 1);
  EXPECT_EQ(delays(network, 0, 1, kZero + 15s).size(), 1U);  // The clock has not started.

  network.start_clock(kZero + 100s);
  EXPECT_EQ(delays(network, 0, 1, kZero + 109s).size(), 1U);
  EXPECT_EQ(delays(network, 0, 1, kZero + 110s).size(), 0U);
  EXPECT_EQ(delays(network, 0, 2, kZero + 110s).size(), 1U);
  network.set_side(2, 1);
  EXPECT_EQ(delays(network, 0, 2, kZero + 111s).size(), 0U);
  EXPECT_EQ(delays(network, 1, 2, kZero + 111s).size(), 1U);
  EXPECT_EQ(delays(network, 0, 1, kZero + 120s).size(), 1U);
}

TEST(Network, HalfOfAnRttAddsToTheDelay) {
  Faults faults = with(&Faults::delay_ms, 5);
  faults.latency = std::make_shared<LatencyMatrix>(2, std::vector<float>{0, 40, 60, 0});
  Network network(faults, 1);
  EXPECT_THAT(delays(network, 0, 1), ElementsAre(25ms));
  EXPECT_THAT(delays(network, 3, 2), ElementsAre(35ms));
}

}  // namespace
}  // namespace earshot::network
