#include "peer/overlay/overlay.h"

#include <gtest/gtest.h>

#include "tests/peer/lan.h"

namespace earshot::overlay {
namespace {

/// Three overlays on a triangle. The second and third know only the first one's address.
class ThreeOverlays : public testing::Test {
 protected:
  ThreeOverlays() {
    lan.places = {{1000, 1000}, {2000, 1000}, {1500, 2000}};
    for (std::size_t i = 0; i < 3; ++i)
      overlays.emplace_back(lan.world, lan[i], UpkeepPolicy{}, Random(i), i == 0);
    for (std::size_t i = 1; i < 3; ++i) overlays[i].set_entry_points({lan.endpoint(i, 0).path});
  }

  void deliver() {
    lan.deliver([&](std::size_t to, const net::Inbound& in, Beacon beacon) {
      if (!in.open) {
        EXPECT_TRUE(overlays[to].handle(in, beacon));
      } else if (in.packet.has_knock() && lan[to].open_packets().insist_on_proof(in)) {
        overlays[to].handle_knock(in, beacon);
      }
    });
  }
  void run(int ticks, std::size_t live = 3) {
    for (int tick = 0; tick < ticks; ++tick) {
      lan.begin_tick();
      for (std::size_t i = 0; i < live; ++i) {
        overlays[i].begin_tick(lan.now, lan.beacon(i));
        overlays[i].end_tick();
      }
      deliver();
    }
  }
  [[nodiscard]] bool borders(std::size_t peer, std::size_t other) const {
    const Contact* contact = overlays[peer].contacts().all().find(test::Lan::tag(other));
    return contact != nullptr && contact->is_neighbour;
  }

  test::Lan lan{3};
  std::deque<Overlay> overlays;
};

TEST_F(ThreeOverlays, TwoJoinersAreIntroducedToEachOther) {
  run(8);
  EXPECT_TRUE(borders(1, 2) && borders(2, 1));
  for (const Overlay& overlay : overlays) EXPECT_TRUE(overlay.is_placed());
}

TEST_F(ThreeOverlays, ASilentNeighbourIsGivenUpOnlyAfterThePolicysSilence) {
  run(8);
  run(7, 2);
  EXPECT_TRUE(borders(0, 2));
  run(3, 2);
  EXPECT_FALSE(borders(0, 2));
  EXPECT_TRUE(borders(0, 1));
}

TEST_F(ThreeOverlays, AGoodbyeCountsAtOnce) {
  run(8);
  overlays[2].leave();
  deliver();
  run(1, 2);
  EXPECT_FALSE(borders(0, 2) || borders(1, 2));
}

}  // namespace
}  // namespace earshot::overlay
