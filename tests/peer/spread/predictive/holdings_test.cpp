#include "peer/spread/predictive/holdings.h"

#include <gtest/gtest.h>

#include "common/base/random.h"
#include "tests/peer/lan.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

class Held : public testing::Test {
 protected:
  using Verdict = Holdings::Verdict;
  static constexpr EntityId kAvatar{9};

  Verdict admit(std::uint32_t version, bool is_gone = false, EntityId entity = kAvatar) {
    const net::Inbound in{.sender = lan.endpoint(0, 1),
                          .arrived = lan.now,
                          .packet = packet,
                          .carrier = {test::Lan::tag(1), test::Lan::address(1)}};
    return holdings.admit({.origin = entity,
                           .version = version,
                           .motion = {.is_track = true, .made = lan.now},
                           .hops = 1,
                           .is_gone = is_gone},
                          in, 1);
  }

  test::Lan lan{2};
  Tuning tuning;
  Holdings holdings{lan.world, tuning, lan[0]};
  wire::Packet packet;
};

TEST_F(Held, TheNewestVersionWinsInAnyOrderOfArrival) {
  Random random(1);
  for (std::uint32_t round = 1; round <= 200; ++round) {
    std::vector<std::uint32_t> versions{static_cast<std::uint32_t>(random.next())};
    for (int i = 0; i < 12; ++i)
      versions.push_back(BlockCodec::next_version(versions.back() +
                                                  static_cast<std::uint32_t>(random.below(200))));
    std::size_t newest = 0;
    for (int arrival = 0; arrival < 20; ++arrival) {
      const std::size_t index = 1 + random.below(12);
      const Verdict expected = index > newest    ? Verdict::kTaken
                               : index == newest ? Verdict::kSame
                                                 : Verdict::kStale;
      ASSERT_EQ(admit(versions[index], false, EntityId{round}), expected) << round;
      newest = std::max(newest, index);
    }
  }
}

TEST_F(Held, ATombstoneOutranksItsVersionButNotTheOwnersNextOne) {
  admit(5);
  EXPECT_EQ(admit(5, true), Verdict::kTaken);
  EXPECT_EQ(admit(5), Verdict::kStale);
  EXPECT_EQ(admit(6), Verdict::kTaken);
  EXPECT_FALSE(holdings.find(kAvatar)->departed);
}

TEST_F(Held, ADroppedTrackLeavesATraceThatKeepsOlderOnesOutForAWhile) {
  admit(5);
  holdings.drop(kAvatar, lan.now);
  EXPECT_EQ(admit(4), Verdict::kStale);
  holdings.sweep(lan.now + tuning.trace_life + 1s);
  EXPECT_EQ(admit(4), Verdict::kTaken);
}

}  // namespace
}  // namespace earshot::predictive
