#include <gmock/gmock.h>

#include "peer/features/objects/queries.h"
#include "peer/features/objects/subscription.h"
#include "tests/peer/lan.h"
#include "tools/servers/world/refresh.h"

namespace earshot::world {
namespace {

using objects::Object;
using testing::ElementsAre;
using testing::IsEmpty;

/// A peer that has believed gossip, and the part of the server that refreshes it.
class Hearsay : public testing::Test {
 protected:
  static constexpr std::size_t kPeer = 0;
  static constexpr std::size_t kServer = 1;

  Hearsay() { replica.enter_epoch(number_of(lan[kServer].self())); }

  void hear(const Object& object) { ASSERT_TRUE(replica.take_hearsay(object, UINT64_MAX)); }
  void refresh() {
    const std::uint64_t before = counters.refreshes;
    for (int tick = 0; tick < 100; ++tick) {
      if (counters.refreshes > before && subscription.known()) return;
      lan.begin_tick();
      subscription.tick(lan.now, lan.endpoint(kPeer, kServer).path, aoi);
      lan.deliver([&](std::size_t, const net::Inbound& in, overlay::Beacon) { serve(in); });
      lan.deliver([&](std::size_t, const net::Inbound& in, overlay::Beacon) { take(in); });
    }
    FAIL() << "no refresh came";
  }
  void serve(const net::Inbound& in) {
    const wire::Service& asked = in.packet.service();
    if (asked.has_fetch())
      send_fetched(catalogue, asked.fetch(), revision, lan[kServer], in.sender.path);
    if (!asked.has_watch()) return;
    wire::Refresh blank;
    blank.set_number(asked.watch().number());
    blank.set_revision(revision);
    blank.set_period_ms(1000);
    send_refresh(catalogue, asked.watch(), aoi, blank, lan[kServer], in.sender.path);
  }
  void take(const net::Inbound& in) {
    const wire::Service& told = in.packet.service();
    objects_sent += told.refresh().objects_size();
    if (told.has_refresh()) subscription.take(told.refresh(), in.sender.tag);
    if (told.has_fetched()) subscription.take(told.fetched(), in.sender.tag);
  }
  [[nodiscard]] std::vector<Object> shown() const {
    std::vector<Object> all;
    for (const auto& [id, copy] : replica.copies()) {
      if (aoi.contains(copy.object.position)) all.push_back(copy.object);
    }
    return all;
  }
  /// So many that a refresh only names them.
  std::vector<Object> add_hoard(objects::Id first) {
    std::vector<Object> hoard;
    for (objects::Id id = first; id < first + 60; ++id)
      catalogue.apply(hoard.emplace_back(Object{id, 1, {9, 9}, std::string(512, 'x')}));
    return hoard;
  }

  const Area aoi{{0, 0}, 100};
  const Object sword{1, 2, {10, 10}, "sword"};
  test::Lan lan{2};
  CellGrid grid{{1000, 1000}, 0};
  Catalogue catalogue{grid};
  std::uint64_t revision = 10;
  int objects_sent = 0;
  objects::Replica replica;
  objects::Counters counters;
  objects::Subscription subscription{lan[kPeer], replica, counters, Random(1)};
};

TEST_F(Hearsay, AForgedCopyIsGoneAfterOneRefresh) {
  catalogue.apply(sword);
  for (const Object& forged : {Object{1, 2, {10, 10}, "stick"}, Object{1, UINT32_MAX, {10, 10}},
                               Object{1, 3, {900, 900}}, Object{7, 1, {10, 10}}}) {
    hear(forged);
    refresh();
    EXPECT_THAT(shown(), ElementsAre(sword)) << forged.version;
  }
}

TEST_F(Hearsay, AnObjectThatGossipHasCarriedOffComesBack) {
  catalogue.apply(sword);
  refresh();
  hear({1, UINT32_MAX, {900, 900}});
  replica.forget_outside(aoi);
  ASSERT_THAT(shown(), IsEmpty());
  refresh();
  EXPECT_THAT(shown(), ElementsAre(sword));
}

TEST_F(Hearsay, ATrueCopyIsConfirmedWithoutBeingSentAgain) {
  catalogue.apply(sword);
  hear(sword);
  refresh();
  EXPECT_EQ(objects_sent, 0);
  EXPECT_TRUE(replica.is_up_to(sword.id, sword.version));
  EXPECT_EQ(replica.copies().at(sword.id).as_of, revision);
}

TEST_F(Hearsay, AForgedIdDoesNotHideTheObjectThatLaterGetsIt) {
  hear({1, 1});
  hear({2, 1});
  refresh();
  ASSERT_THAT(shown(), IsEmpty());
  ++revision;
  catalogue.apply(sword);
  refresh();
  EXPECT_THAT(shown(), ElementsAre(sword));

  ++revision;
  const std::size_t more = add_hoard(2).size();
  refresh();
  EXPECT_EQ(shown().size(), 1 + more);
}

TEST_F(Hearsay, ForgedCopiesAlsoGoWhereObjectsHaveToBeFetched) {
  const std::vector<Object> hoard = add_hoard(2);
  catalogue.apply({1, 1, {900, 900}});
  hear({1, 1, {10, 10}});
  hear({2, UINT32_MAX});
  hear({3, 1});
  refresh();
  EXPECT_EQ(shown(), hoard);
}

TEST(Gossip, LeavesLockedObjectsOut) {
  test::Lan lan(2);
  std::array<objects::Replica, 2> replicas;
  objects::Counters counters;
  std::array queries{objects::Queries(lan.world, lan[0], replicas[0], counters, Random(1)),
                     objects::Queries(lan.world, lan[1], replicas[1], counters, Random(2))};
  replicas[1].enter_epoch(1);
  replicas[1].take({.id = 1, .version = 1, .locked = true}, 5);
  replicas[1].take({2, 1}, 5);
  std::vector<objects::Id> sent;
  const auto take = [&](std::size_t to, const net::Inbound& in, overlay::Beacon beacon) {
    for (const wire::Gossip& gossip : in.packet.gossip()) {
      for (const wire::Object& object : gossip.answer().objects()) sent.push_back(object.id());
      queries.at(to).take(gossip, in.sender, beacon);
    }
  };
  queries[0].ask(std::array{lan.endpoint(0, 1)}, {{0, 0}, 100}, std::nullopt);
  lan.deliver(take);
  queries[1].answer();
  lan.deliver(take);
  EXPECT_THAT(sent, ElementsAre(2));
}

}  // namespace
}  // namespace earshot::world
