#include "peer/net/pacer.h"

#include <gtest/gtest.h>

#include <map>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;
using enum Priority;

struct Demand {
  Priority priority;
  std::size_t bytes;
  int times_a_tick;
};

// The bytes per second that each priority gets of 5,000, when they ask in that order.
std::map<Priority, double> share_out(const std::vector<Demand>& demands) {
  constexpr int kSeconds = 60;
  Pacer pacer;
  pacer.set_limit(5000);
  std::map<Priority, double> rates;
  for (Time now{}; now < Time(kSeconds * 1s); now += 100ms) {
    pacer.begin_tick(now);
    for (const auto& [priority, bytes, times] : demands) {
      for (int time = 0; time < times; ++time) {
        if (pacer.admit(priority, bytes) && pacer.spend(bytes))
          rates[priority] += static_cast<double>(bytes) / kSeconds;
      }
    }
  }
  return rates;
}

TEST(Pacer, ServesTheHigherPriorityFirstEvenIfItAsksLast) {
  auto rates = share_out({{kSpare, 50, 40}, {kFar, 50, 40}, {kNear, 50, 4}, {kKeepAlive, 50, 1}});
  EXPECT_NEAR(rates[kKeepAlive], 500, 1);
  EXPECT_GT(rates[kNear], 1750);
  EXPECT_GT(rates[kFar], 2 * rates[kSpare]);
  EXPECT_LE(rates[kKeepAlive] + rates[kNear] + rates[kFar] + rates[kSpare], 5000);
}

TEST(Pacer, StarvesNoPriorityEvenOfLargeParts) {
  auto rates = share_out({{kNear, 50, 40}, {kRepair, 1200, 1}, {kSpare, 100, 1}});
  EXPECT_GT(rates[kNear], 2800);
  EXPECT_GT(rates[kRepair], 200);
  EXPECT_GT(rates[kSpare], 200);
}

}  // namespace
}  // namespace earshot::net
