#include <gmock/gmock.h>

#include "common/base/random.h"
#include "common/coverage/ranking.h"
#include "common/coverage/tiles.h"

namespace earshot::coverage {
namespace {

using testing::ElementsAre;

TEST(Tiles, AreThoseWhoseCentresLieInBothAreas) {
  Random random(1);
  for (int round = 0; round < 300; ++round) {
    const auto shape = round % 2 == 0 ? AoiShape::kCircle : AoiShape::kSquare;
    const int side = round < 4 ? Tiles::kMaxSide : 2 + static_cast<int>(random.below(63));
    const Area own{{0, 0}, 10, shape};
    const Area other{
        {random.between(-20, 20), random.between(-20, 20)}, random.between(1, 40), shape};
    int expected = 0;
    for (int row = 0; row < side; ++row) {
      for (int column = 0; column < side; ++column) {
        const Vec2 centre{(column + 0.5) * 20 / side - 10, (row + 0.5) * 20 / side - 10};
        expected += own.contains(centre) && other.contains(centre) ? 1 : 0;
      }
    }
    ASSERT_EQ(Tiles(own, side, other).count(), expected) << round;
  }
}

TEST(Ranking, GreedyPassesOverATwinAndScoreDoesNot) {
  const Area own{{0, 0}, 10};
  const std::vector<Offer> offers{
      {{{50, 0}, 10}}, {{{3, 0}, 10}}, {{{3.1, 0}, 10}}, {{{-17, 0}, 10}}};
  EXPECT_THAT(rank_greedily(own, 32, offers, 9), ElementsAre(1, 3, 2, 0));
  EXPECT_THAT(rank_by_score(own, 32, offers, 2), ElementsAre(1, 2));
}

TEST(Ranking, AStaleOfferIsWorthLess) {
  const std::vector<Offer> offers{{{{1, 0}, 10}, 0.2}, {{{6, 0}, 10}, 1}};
  EXPECT_THAT(rank_greedily({{0, 0}, 10}, 32, offers, 1), ElementsAre(1));
  EXPECT_THAT(rank_by_score({{0, 0}, 10}, 32, offers, 1), ElementsAre(1));
}

}  // namespace
}  // namespace earshot::coverage
