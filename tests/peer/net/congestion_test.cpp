#include "peer/net/congestion.h"

#include <gtest/gtest.h>

#include <functional>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

/// A peer with four links, which sends 10 KB/s and pings one link in each tick.
class Uplink : public testing::Test {
 protected:
  void run(Duration span, const std::function<Duration(std::uint32_t link)>& queue_on) {
    for (const Time end = now + span; now < end; now += 100ms) {
      sent += 1000;
      const std::uint32_t link = 1 + sent / 1000 % 4;
      congestion.note_echo(
          Tag{link}, {.sent = now, .sent_bytes = sent, .queued = queue_on(link), .datagrams = 4},
          now);
      congestion.tick(now, sent, 4, true);
      has_been_limited = has_been_limited || congestion.capacity();
    }
  }

  Congestion congestion;
  Time now{1h};
  std::uint32_t sent = 0;
  bool has_been_limited = false;
};

TEST_F(Uplink, IsNotBlamedForOneSlowLink) {
  run(20s, [](std::uint32_t link) { return link == 2 ? 900ms : 0ms; });
  EXPECT_FALSE(has_been_limited);
}

TEST_F(Uplink, IsCutWhenAllLinksQueueAndGrowsBackWhenTheyDoNot) {
  run(5s, [](std::uint32_t) { return 0ms; });
  run(600ms, [](std::uint32_t) { return 400ms; });
  ASSERT_TRUE(congestion.capacity());
  EXPECT_LT(*congestion.capacity(), 10'000);
  EXPECT_TRUE(congestion.is_overloaded());
  run(20s, [](std::uint32_t) { return 0ms; });
  EXPECT_GT(congestion.capacity().value_or(1e9), 10'000);
  EXPECT_FALSE(congestion.is_overloaded());
}

TEST_F(Uplink, IsFreedWhenSendingLessDoesNotHelp) {
  run(5s, [](std::uint32_t) { return 0ms; });
  bool way_has_changed = false;
  for (int tick = 0; tick < 200 && !way_has_changed; ++tick) {
    run(100ms, [](std::uint32_t) { return 400ms; });
    way_has_changed = congestion.take_change_of_way();
  }
  EXPECT_TRUE(has_been_limited && way_has_changed);
  EXPECT_FALSE(congestion.capacity());
}

}  // namespace
}  // namespace earshot::net
