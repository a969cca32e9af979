#include "tools/servers/world/grouping.h"

#include <gmock/gmock.h>

#include <set>

#include "common/base/random.h"

namespace earshot::world {
namespace {

using testing::ElementsAre;

TEST(Diversity, IsThePapersButForSetsThatShareNobody) {
  EXPECT_DOUBLE_EQ(diversity({1, 2, 3, 4, 5}, {1, 2, 3, 4, 6, 7}), 3.0 / 7);
  EXPECT_EQ(diversity({}, {}), 0);
  EXPECT_EQ(diversity({1}, {2}), 1);
}

TEST(Grouping, ThePapersMergeChainsWhereTheOthersLookAtWholeGroups) {
  const std::vector<Subscribers> row{
      {1, 2, 3, 4}, {2, 3, 4, 5}, {3, 4, 5, 6}, {7, 8, 9}, {8, 9, 10}};
  const Groups paper = group_cells(Grouping::kPaper, row, row.size(), 3);
  EXPECT_THAT(paper.of_cell, ElementsAre(0, 0, 0, 1, 2));
  EXPECT_DOUBLE_EQ(paper.threshold, 0.4);
  EXPECT_THAT(group_cells(Grouping::kCheapest, row, row.size(), 3).of_cell,
              ElementsAre(0, 0, 1, 2, 2));
  EXPECT_EQ(group_cells(Grouping::kCells, row, row.size(), 3).count, 5);
}

TEST(Grouping, MeetsAnyLimitExactly) {
  Random random(1);
  for (int round = 0; round < 200; ++round) {
    const std::size_t columns = 1 + random.below(8);
    std::vector<Subscribers> cells(columns * (1 + random.below(8)));
    for (Subscribers& cell : cells) {
      for (std::uint32_t peer = 0; peer < 5; ++peer) {
        if (random.chance(0.3)) cell.push_back(peer);
      }
    }
    const std::size_t limit = 1 + random.below(cells.size());
    for (const Grouping how : {Grouping::kCheapest, Grouping::kSimilar, Grouping::kPaper}) {
      const Groups groups = group_cells(how, cells, columns, limit);
      ASSERT_EQ(groups.count, limit);
      ASSERT_EQ(std::set(groups.of_cell.begin(), groups.of_cell.end()).size(), limit);
    }
  }
}

}  // namespace
}  // namespace earshot::world
