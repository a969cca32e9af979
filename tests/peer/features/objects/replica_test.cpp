#include "peer/features/objects/replica.h"

#include <gtest/gtest.h>

namespace earshot::objects {
namespace {

class AReplica : public testing::Test {
 protected:
  AReplica() { replica.enter_epoch(1); }
  std::uint32_t version_of(Id id) const {
    return replica.copies().contains(id) ? replica.copies().at(id).object.version : 0;
  }

  Replica replica;
  const Area here{{0, 0}, 10};
};

TEST_F(AReplica, NeverGoesBackToAnEarlierVersionEvenAfterForgetting) {
  replica.take({1, 3}, 10);
  EXPECT_FALSE(replica.take_hearsay({1, 2}, 9));
  replica.take({1, 2}, 9);
  EXPECT_EQ(version_of(1), 3);
  replica.forget_outside({{500, 500}, 10});
  EXPECT_FALSE(replica.take_hearsay({1, 2}, 9));
  EXPECT_TRUE(replica.take_hearsay({1, 3}, 10));
}

TEST_F(AReplica, KeepsADeletedObjectOutEvenWhenItsGraveIsForgotten) {
  replica.take({.id = 1, .deleted = true}, 10);
  EXPECT_FALSE(replica.take_hearsay({1, 9}, 9));
  for (Id id = 2; id < 2 * Replica::kMaxGraves; ++id) replica.take({.id = id, .deleted = true}, 11);
  EXPECT_EQ(replica.table_entries(), Replica::kMaxGraves);
  EXPECT_FALSE(replica.take_hearsay({1, 9}, 9));
  replica.take({1, 9}, 9);
  EXPECT_EQ(version_of(1), 0);
}

TEST_F(AReplica, BelievesTheServersSilenceOverOlderHearsay) {
  replica.take_hearsay({1, 1}, 5);
  replica.take_hearsay({2, 1}, 11);
  replica.note_survey({here, {}, 10});
  EXPECT_EQ(version_of(1), 0);
  EXPECT_EQ(version_of(2), 1);
  EXPECT_FALSE(replica.take_hearsay({3, 1}, 9));
  EXPECT_TRUE(replica.take_hearsay({4, 1, {50, 0}}, 9));
  EXPECT_TRUE(replica.take_hearsay({1, 2, {50, 0}}, 8)) << "it had moved away";
}

TEST_F(AReplica, TakesAnOlderStoreInANewEpoch) {
  replica.take({1, 7}, 100);
  replica.take({.id = 2, .deleted = true}, 100);
  replica.enter_epoch(2);
  replica.take({1, 2}, 5);
  replica.take({2, 1}, 5);
  EXPECT_EQ(version_of(1), 2);
  EXPECT_EQ(version_of(2), 1);
}

TEST_F(AReplica, BelievesNoLockFromHearsayAndNoHearsayAboutALockedObject) {
  EXPECT_FALSE(replica.take_hearsay({.id = 2, .version = 1, .locked = true}, 9));
  const Object sign{.id = 1, .version = 1, .data = "rules", .locked = true};
  replica.take(sign, 10);
  const Object forged{1, 99, {5, 5}, "lies"};
  EXPECT_FALSE(replica.take_hearsay(forged, 99));
  EXPECT_FALSE(replica.take_hearsay({.id = 1, .version = 99, .deleted = true}, 99));
  EXPECT_EQ(replica.copies().at(1).object, sign);

  replica.forget_outside({{500, 500}, 10});
  EXPECT_FALSE(replica.take_hearsay(forged, 99));
  replica.take(sign, 10);
  replica.enter_epoch(2);
  EXPECT_FALSE(replica.take_hearsay(forged, 99));
  EXPECT_EQ(replica.copies().at(1).object, sign);
}

TEST_F(AReplica, TakesALockedObjectOverAnyRumourAtOnce) {
  ASSERT_TRUE(replica.take_hearsay({1, 99}, 99));
  replica.take({.id = 1, .version = 1, .locked = true}, 10);
  EXPECT_EQ(version_of(1), 1);
}

TEST_F(AReplica, KeepsARumourThatHasOvertakenTheServersAnswer) {
  const std::uint64_t when_asked = replica.rumours();
  ASSERT_TRUE(replica.take_hearsay({1, 3}, 12));
  replica.date_rumours(when_asked, 11);
  replica.take({1, 2}, 11);
  replica.note_survey({here, {}, 11});
  EXPECT_EQ(version_of(1), 3);
}

TEST_F(AReplica, LetsNoFloodOfHearsayPushOutWhatTheServerShows) {
  replica.take({.id = 1, .version = 1, .position = {9, 0}, .locked = true}, 10);
  for (Id id = 3; id < 3 * Replica::kMaxCopies; ++id) replica.take_hearsay({id, 2}, UINT64_MAX);
  replica.take({2, 1, {9, 0}}, 10);
  replica.forget_outside(here);
  EXPECT_EQ(version_of(1), 1);
  EXPECT_EQ(version_of(2), 1);
  EXPECT_EQ(replica.copies().size(), Replica::kMaxCopies);

  replica.forget_outside({{500, 500}, 10});
  replica.take({2, 1}, 10);
  EXPECT_EQ(version_of(2), 1) << "their graves make it distrust the server";
}

}  // namespace
}  // namespace earshot::objects
