#include "peer/net/link_quality.h"

#include <gtest/gtest.h>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

TEST(LinkQuality, NeverTakesTheTimeThatAPongWasHeldForTheWay) {
  LinkQuality ours;
  LinkQuality theirs;
  Time now{1h};
  for (const Duration held : {0ms, 900ms, 30'000ms}) {
    ours.note_ping(now, 100);
    theirs.note_ping_arrival(ours.next_sequence(), now + 25ms);
    wire::Pong pong;
    theirs.write_pong(now + 25ms + held, pong);
    now += 50ms + held;
    (void)ours.note_pong(pong, now, {});
    EXPECT_EQ(ours.rtt(), 50ms) << held.count();
  }
}

}  // namespace
}  // namespace earshot::net
