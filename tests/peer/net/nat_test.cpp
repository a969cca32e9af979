#include "peer/net/nat.h"

#include <gtest/gtest.h>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

class Router : public testing::Test {
 protected:
  static constexpr Time kNow{1h};
  const Address inside = Address::ipv4(0xc0a80002, 7000);
  const Address outside = Address::ipv4(0x0b000001, 40000);
  const Remote observer{Tag{2}, Address::ipv4(0x0c000001, 7000)};
  Nat nat{Tag{1}};
};

TEST_F(Router, IsNotAssumedWhereOthersSeeOurOwnAddress) {
  EXPECT_FALSE(nat.note_observed(observer, true, inside, inside, kNow));
  EXPECT_FALSE(nat.own());
}

TEST_F(Router, MakesTheFirstReachableObserverTheAnchorAndKeepsIt) {
  ASSERT_TRUE(nat.note_observed({Tag{5}, observer.address}, false, outside, inside, kNow));
  EXPECT_EQ(nat.own().value().anchor.tag, Tag{});
  ASSERT_TRUE(nat.note_observed(observer, true, outside, inside, kNow));
  EXPECT_FALSE(nat.note_observed({Tag{3}, observer.address}, true, Address::ipv4(0x0b000001, 1),
                                 inside, kNow));
  EXPECT_EQ(nat.own().value().anchor.tag, observer.tag);
  EXPECT_EQ(nat.own().value().outside, outside);
}

TEST_F(Router, IsKeptOpenByCallsUntilTheAnchorFallsSilent) {
  ASSERT_TRUE(nat.note_observed(observer, true, outside, inside, kNow));
  EXPECT_TRUE(nat.due_anchor(kNow));
  EXPECT_FALSE(nat.due_anchor(kNow + 100ms));
  EXPECT_TRUE(nat.due_anchor(kNow + 1s));
  EXPECT_FALSE(nat.due_anchor(kNow + 4s));
  EXPECT_TRUE(nat.wants_observer(kNow + 4s));
}

TEST_F(Router, OfAnotherIsKnownBestByItsOwnWord) {
  nat.note({.tag = Tag{7}, .outside = outside}, true, kNow);
  nat.note({.tag = Tag{7}, .outside = inside}, false, kNow + 1s);
  EXPECT_EQ(nat.find(Tag{7})->outside, outside);
  nat.sweep(kNow + 1min);
  EXPECT_EQ(nat.find(Tag{7}), nullptr);
}

}  // namespace
}  // namespace earshot::net
