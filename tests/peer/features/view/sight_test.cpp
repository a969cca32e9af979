#include "peer/features/view/sight.h"

#include <gtest/gtest.h>

namespace earshot {
namespace {

using namespace std::chrono_literals;

class Seeing : public testing::Test {
 protected:
  static constexpr Time kNow{1h};

  /// Puts an avatar so far east of us, whose AOI is 1,000, and returns what the game is told.
  std::vector<Event::Kind> place(std::uint32_t entity, std::int32_t away, std::uint64_t life = 1) {
    roster::Known& known = *roster.find_or_add(EntityId{entity});
    known.card = {PeerId{5}, life};
    known.motion = {{{away, 0}}, true, kNow};
    std::vector<Event> events;
    sight.update(kNow, {}, 1000, &events);
    std::vector<Event::Kind> kinds(events.size());
    std::ranges::transform(events, kinds.begin(), &Event::kind);
    return kinds;
  }

  overlay::World world{complete(Settings{})};
  roster::Roster roster{100ms, 2s};
  interest::Lookout lookout{world, roster};
  net::WorldClock clock;
  Sight sight{world, roster, lookout, clock, PeerId{1}};
};

TEST_F(Seeing, AnAvatarAtTheEdgeDoesNotFlicker) {
  EXPECT_TRUE(place(7, 1080).empty());
  EXPECT_EQ(place(7, 1000), std::vector{Event::Kind::kEnter});
  EXPECT_EQ(place(7, 1080), std::vector{Event::Kind::kUpdate});
  EXPECT_EQ(place(7, 1200), std::vector{Event::Kind::kLeave});
}

TEST_F(Seeing, ALaterLifeTakesThePlaceOfAnEarlierOneWithoutALeave) {
  place(7, 100, 1);
  EXPECT_EQ(place(8, 200, 2), std::vector{Event::Kind::kUpdate});
  EXPECT_TRUE(place(7, 150, 1).empty());
  EXPECT_EQ(sight.peers(kNow, Smoothing::kOn).size(), 1);
}

}  // namespace
}  // namespace earshot
