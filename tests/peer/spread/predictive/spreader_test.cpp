#include "peer/spread/predictive/spreader.h"

#include <gtest/gtest.h>

#include "tests/peer/lan.h"

namespace earshot::predictive {
namespace {

/// Peer 0 spreads. Its one mesh peer, 1, stands 600 steps east of it; the test plays all others.
class Spreading : public testing::Test {
 protected:
  static constexpr EntityId kAvatar{9};
  static constexpr std::uint32_t kOtherLink = 2;

  Spreading() {
    lan.places = {{3000, 3000}, {3600, 3000}};
    publisher.note_commands(lan.now, spread::Stride{{3000, 3000}});
    publisher.tick(lan.now, {lan.beacon(0), {3000, 3000}, 1600}, {});
    peer = mesh.open(lan.endpoint(0, 1), lan.now);
    peer->standing = Standing{1600, true};
    peer->is_working = true;
    peer->course = Course{{3600, 3000}};
    hear(avatar_of(peer->tag), 1, lan.places[1], peer->bit);
    tick();
  }

  void hear(EntityId entity, std::uint32_t version, Point at, std::uint32_t link) {
    const net::Inbound in{.sender = lan.endpoint(0, 1),
                          .arrived = lan.now,
                          .packet = packet,
                          .carrier = {test::Lan::tag(1), test::Lan::address(1)}};
    holdings.admit({.origin = entity,
                    .version = version,
                    .motion = {{at}, true, lan.now},
                    .aoi = entity == kAvatar ? aoi : 1600,
                    .hops = hops,
                    .is_fleeting = are_fleeting,
                    .card = roster::Card{PeerId{5}},
                    .extra = extra},
                   in, link);
  }
  /// The tracks of kAvatar that the mesh peer gets.
  std::vector<Track> tick() {
    lan.begin_tick();
    peer->heard = peer->heard_on_link = lan.now;
    (void)mesh.begin_tick(lan.now, lan.places[0]);
    std::vector<Sighting> sightings;
    for (const roster::Known& known : holdings.roster().all())
      sightings.push_back({course_of(known.motion, lan.now), &known, &holdings.state_of(known)});
    spreader.tick({.tuning = tuning,
                   .now = lan.now,
                   .own = {{3000, 3000}},
                   .told = {3000, 3000},
                   .range = 1600,
                   .reach = 1760,
                   .spread = 1760,
                   .sightings = &sightings});
    std::vector<Track> tracks;
    lan.deliver([&](std::size_t, const net::Inbound& in, overlay::Beacon beacon) {
      for (const std::string& bytes : in.packet.records()) {
        Block block;
        ASSERT_TRUE(codec.decode(bytes, beacon.position, in.sent, block));
        std::ranges::copy_if(block.tracks, std::back_inserter(tracks),
                             [](const Track& track) { return track.origin == kAvatar; });
      }
    });
    return tracks;
  }

  test::Lan lan{2};
  Tuning tuning;
  BlockCodec codec{lan.world, 1760};
  roster::Avatar avatar{PeerId{1}, 0};
  Holdings holdings{lan.world, tuning, lan[0]};
  Publisher publisher{lan.world, tuning, codec, avatar, EntityId{1}};
  Mesh mesh{lan.world, tuning, codec, lan[0]};
  Spreader spreader{lan.world, tuning, lan[0], holdings, mesh, publisher};
  MeshPeer* peer = nullptr;
  wire::Packet packet;
  bool are_fleeting = false;
  std::uint8_t hops = 1;
  std::int32_t aoi = 1600;
  std::string extra;
};

TEST_F(Spreading, AChangeGoesOnOnceAndOnlyTheFirstHasTheCard) {
  hear(kAvatar, 1, {2800, 3000}, kOtherLink);
  const std::vector<Track> first = tick();
  ASSERT_EQ(first.size(), 1);
  EXPECT_TRUE(first[0].card);
  EXPECT_EQ(first[0].hops, 2);
  EXPECT_TRUE(tick().empty());
  hear(kAvatar, 2, {2810, 3000}, kOtherLink);
  EXPECT_FALSE(tick().at(0).card);
}

TEST_F(Spreading, TheSecondClosestPassesOnAFleetingChangeOnlyToOneWhoIsWary) {
  constexpr net::Tag kCloser{7};
  hear(avatar_of(kCloser), 1, {2900, 3000}, peer->bit);
  peer->standing->peers = {kCloser};
  hops = 3;
  hear(kAvatar, 1, {2100, 3000}, kOtherLink);
  EXPECT_EQ(tick().size(), 1);
  are_fleeting = true;
  hear(kAvatar, 2, {2110, 3000}, kOtherLink);
  EXPECT_TRUE(tick().empty());
  peer->standing->is_wary = true;
  hear(kAvatar, 3, {2120, 3000}, kOtherLink);
  EXPECT_TRUE(tick().at(0).is_abbreviated);
}

TEST_F(Spreading, ATrackBeyondThePeersHorizonIsHandedOverOnlyWhenThatGrows) {
  peer->standing->horizon = interest::Horizon(0.5);
  hear(kAvatar, 1, {2200, 3100}, kOtherLink);
  for (int i = 0; i < 5; ++i) EXPECT_TRUE(tick().empty());
  peer->standing->horizon.extend({-0.85, 0.01});
  std::size_t handed_over = 0;
  for (int i = 0; i < 10; ++i) handed_over += tick().size();
  EXPECT_EQ(handed_over, 1);
}

TEST_F(Spreading, AFarChangeWaitsAndTheNextTakesItsPlace) {
  holdings.set_slack({{3000, 3000}, 0.1, 1});
  are_fleeting = true;
  hops = 3;
  hear(kAvatar, 1, {2100, 3000}, kOtherLink);
  ASSERT_EQ(tick().size(), 1);
  hear(kAvatar, 2, {2100, 3060}, kOtherLink);
  EXPECT_TRUE(tick().empty());
  hear(kAvatar, 3, {2100, 3120}, kOtherLink);
  EXPECT_EQ(tick().at(0).version, 3);
}

TEST_F(Spreading, AFleetingChangeHasItsAoiAndDetailsOnlyIfTheyAreNew) {
  are_fleeting = true;
  Details{.state_version = 1}.write(extra);
  hear(kAvatar, 1, {2800, 3000}, kOtherLink);
  for (int i = 0; i < 35; ++i) tick();
  hear(kAvatar, 2, {2800, 3000}, kOtherLink);
  EXPECT_EQ(tick().at(0).extra, "");
  Track received{.origin = kAvatar, .is_fleeting = true};
  holdings.restore_details(received);
  EXPECT_EQ(received.extra, extra);

  Details{.state_version = 2}.write(extra);
  hear(kAvatar, 3, {2800, 3000}, kOtherLink);
  EXPECT_EQ(tick().at(0).extra, extra);
  aoi = 800;
  for (const std::uint32_t version : {4, 5}) {
    hear(kAvatar, version, {2800, 3000}, kOtherLink);
    EXPECT_EQ(tick().at(0).aoi, 800);
  }
}

TEST_F(Spreading, AChangeDoesNotGoBackTheWayItCame) {
  hear(kAvatar, 1, {2800, 3000}, peer->bit);
  EXPECT_TRUE(tick().empty());
}

TEST_F(Spreading, ATrackIsHandedOverOnlyWhenThePeerComesIntoItsReach) {
  hear(kAvatar, 1, {1500, 3000}, kOtherLink);
  for (int i = 0; i < 5; ++i) EXPECT_TRUE(tick().empty());
  peer->course->at = {3100, 3000};
  std::size_t handed_over = 0;
  for (int i = 0; i < 10; ++i) handed_over += tick().size();
  EXPECT_EQ(handed_over, 1);
}

TEST_F(Spreading, AnIWantIsAnsweredWithAllThatWeHold) {
  hear(kAvatar, 1, {2800, 3000}, peer->bit);
  enqueue(peer->to_send, kAvatar);
  EXPECT_TRUE(tick().at(0).card);
}

}  // namespace
}  // namespace earshot::predictive
