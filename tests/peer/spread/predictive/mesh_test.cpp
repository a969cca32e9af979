#include "peer/spread/predictive/mesh.h"

#include <gtest/gtest.h>

#include "tests/peer/lan.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

/// Two meshes that say only what their links need.
class TwoMeshes : public testing::Test {
 protected:
  TwoMeshes() {
    for (std::size_t i = 0; i < 2; ++i) meshes.emplace_back(lan.world, tuning, codec, lan[i]);
    meshes[0].open(lan.endpoint(0, 1), lan.now)->our_need = Need::kUseful;
  }

  void deliver() {
    lan.deliver([&](std::size_t to, const net::Inbound& in, overlay::Beacon beacon) {
      meshes[to].hear(in);
      for (const std::string& bytes : in.packet.records()) {
        Block block;
        ASSERT_TRUE(codec.decode(bytes, beacon.position, in.sent, block));
        meshes[to].handle(block, in);
        ++blocks;
      }
    });
  }
  void run(Duration span) {
    for (const Time end = lan.now + span; lan.now < end; deliver()) {
      lan.begin_tick();
      for (Mesh& mesh : meshes) {
        deaths += mesh.begin_tick(lan.now, {}).size();
        mesh.settle({.range = 800});
        for (MeshPeer& peer : mesh.peers()) {
          if (Block block; mesh.is_due(peer)) mesh.send(peer, block);
        }
      }
    }
  }
  MeshPeer* link_of(std::size_t i) { return meshes[i].peers().find(test::Lan::tag(1 - i)); }

  test::Lan lan{2};
  Tuning tuning;
  BlockCodec codec{lan.world, 1760};
  std::deque<Mesh> meshes;
  int blocks = 0;
  std::size_t deaths = 0;
};

TEST_F(TwoMeshes, AQuietLinkCostsOneBlockASecondEachWay) {
  run(1s);
  ASSERT_TRUE(link_of(1) != nullptr && link_of(0)->is_working && link_of(1)->is_working);
  blocks = 0;
  run(10s);
  EXPECT_EQ(blocks, 20);
}

TEST_F(TwoMeshes, ALinkThatNeitherEndNeedsClosesWithNoDeath) {
  run(1s);
  link_of(0)->our_need = Need::kNone;
  run(200ms);
  EXPECT_EQ(link_of(0), nullptr);
  EXPECT_EQ(link_of(1), nullptr);
  EXPECT_EQ(deaths, 0);
}

TEST_F(TwoMeshes, AFullMeshTakesOnlyAVitalLink) {
  tuning.most_mesh_peers = 0;
  run(300ms);
  EXPECT_EQ(link_of(0), nullptr);
  meshes[0].open(lan.endpoint(0, 1), lan.now)->our_need = Need::kVital;
  run(300ms);
  EXPECT_NE(link_of(1), nullptr);
}

TEST_F(TwoMeshes, APeerIsDeadOnlyAfterItHasIgnoredPokes) {
  run(1s);
  lan.loses = [](std::size_t from, std::size_t) { return from == 1; };
  run(1s);
  EXPECT_EQ(deaths, 0);
  run(2s);
  EXPECT_EQ(deaths, 1);
  EXPECT_EQ(link_of(0), nullptr);
}

TEST_F(TwoMeshes, TheTracksOfALostBlockAreAnnouncedAgain) {
  run(1s);
  lan.loses = [](std::size_t, std::size_t) { return true; };
  Block block{.tracks = {{.origin = EntityId{9}, .motion = {.made = lan.now}}}};
  meshes[0].send(*link_of(0), block);
  deliver();
  lan.loses = nullptr;
  run(1500ms);
  EXPECT_EQ(link_of(0)->ihaves_to_send, std::vector{EntityId{9}});
}

}  // namespace
}  // namespace earshot::predictive
