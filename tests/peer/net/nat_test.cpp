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
  LocalPeer self{Tag{1}};
  Nat nat{self};

  bool changes(const Remote& by, bool is_reachable, const Address& observed) {
    nat.note_observed(by, is_reachable, observed, inside, kNow);
    return nat.take_change();
  }
};

TEST_F(Router, IsNotAssumedWhereOthersSeeOurOwnAddress) {
  EXPECT_FALSE(changes(observer, true, inside));
  EXPECT_FALSE(nat.own());
}

TEST_F(Router, MakesTheFirstReachableObserverTheAnchorAndKeepsIt) {
  ASSERT_TRUE(changes({Tag{5}, observer.address}, false, outside));
  EXPECT_EQ(nat.own().value().anchor.tag, Tag{});
  ASSERT_TRUE(changes(observer, true, outside));
  EXPECT_FALSE(changes({Tag{3}, observer.address}, true, Address::ipv4(0x0b000001, 1)));
  EXPECT_EQ(nat.own().value().anchor.tag, observer.tag);
  EXPECT_EQ(nat.own().value().outside, outside);
}

TEST_F(Router, IsKeptOpenByCallsUntilTheAnchorFallsSilent) {
  ASSERT_TRUE(changes(observer, true, outside));
  EXPECT_TRUE(nat.due_anchor(kNow));
  EXPECT_FALSE(nat.due_anchor(kNow + 100ms));
  EXPECT_TRUE(nat.due_anchor(kNow + 1s));
  EXPECT_FALSE(nat.due_anchor(kNow + 4s));
  EXPECT_TRUE(nat.wants_observer(kNow + 4s));
}

TEST_F(Router, IsStrictIfTwoSeeDifferentPorts) {
  self.ways.has_spare_sockets = true;
  ASSERT_TRUE(changes(observer, true, outside));
  EXPECT_EQ(nat.own().value().router, wire::Directions::UNSURE);
  ASSERT_TRUE(changes({Tag{3}}, true, outside));
  EXPECT_EQ(nat.own().value().router, wire::Directions::LENIENT);
  ASSERT_TRUE(changes({Tag{4}}, true, {outside.host, 1}));
  EXPECT_EQ(nat.own().value().router, wire::Directions::STRICT);
}

TEST_F(Router, SharedWithTheAnchorIsGuessedUntilAnOutsiderSeesIt) {
  const Remote housemate{Tag{2}, Address::ipv4(0xc0a80003, 7100)};
  nat.note_housemate(housemate, {outside.host, 7100}, inside, kNow);
  EXPECT_EQ(nat.own().value().outside, (Address{outside.host, inside.port}));
  EXPECT_EQ(nat.own().value().anchor.address, (Address{outside.host, 7100}));
  EXPECT_EQ(nat.due_anchor(kNow).value().address, housemate.address);
  ASSERT_TRUE(changes({Tag{3}}, false, outside));
  nat.note_housemate(housemate, {outside.host, 7100}, inside, kNow);
  EXPECT_EQ(nat.own().value().outside, outside);
}

TEST_F(Router, MappingIsToldOnlyIfItIsAtTheOutermostOne) {
  ASSERT_TRUE(changes(observer, true, outside));
  nat.set_mapping({{Address::ipv4(0x64400001, 9), inside}});
  EXPECT_EQ(nat.own().value().outside, outside);
  nat.set_mapping({{{outside.host, 9}, inside}});
  EXPECT_EQ(nat.own().value().outside.port, 9);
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
