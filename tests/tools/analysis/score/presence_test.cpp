// Who counts as present, and whose join is timed, when logs are missing, late or cut short.
#include <gtest/gtest.h>

#include "tests/tools/analysis/score/lines.h"
#include "tools/analysis/score/scorer.h"

namespace earshot::score {
namespace {

using log::Line;

TEST(Presence, AnOutsiderIsNoGhostButOneWhoDiedUnloggedIs) {
  Scorer scorer(AoiShape::kCircle);
  scorer.expect_outsiders();
  scorer.set_window(at(0), at(2));
  scorer.note_death(PeerId{3}, at(0.5));
  scorer.add(TestLine(1, 1).stands({}).sees(2, {}).sees(3, {}).sees(99, {}));
  scorer.add(TestLine(2, 1).stands({}));
  scorer.finish();
  EXPECT_EQ(scorer.summary().ghosts, 0.5);
  EXPECT_EQ(scorer.summary().outsiders, 1);
}

TEST(Presence, APeerIsGoneDuringALongPauseButNotAShortOne) {
  Scorer scorer(AoiShape::kCircle);
  scorer.set_window(at(0), at(9));
  scorer.add(TestLine(1, 9).with(&Line::set_span, 9).tick(1.5, {}).tick(8.5, {}).tick(9, {}));
  scorer.add(TestLine(2, 9).with(&Line::set_span, 9).tick(1.5, {}).tick(6.5, {}).tick(9, {}));
  scorer.finish();
  std::vector<int> present;
  for (const Second& second : scorer.seconds()) present.push_back(second.peers);
  EXPECT_EQ(present, (std::vector{0, 1, 1, 1, 1, 1, 1, 1, 2}));
}

TEST(Presence, AJoinIsNotTimedIfItsFirstLineIsMissingOrLate) {
  const auto join_seconds = [](double first_line, double scored_until) {
    Scorer scorer(AoiShape::kCircle);
    scorer.advance(at(scored_until));
    scorer.add(TestLine(1, first_line).stands({}).sees(2, {}));
    scorer.add(TestLine(2, first_line).stands({}).sees(1, {}));
    scorer.finish();
    return scorer.summary().join_seconds;
  };
  EXPECT_EQ(join_seconds(1, 0), 1);
  EXPECT_EQ(join_seconds(75, 0), std::nullopt);
  EXPECT_EQ(join_seconds(1, 5), std::nullopt);
}

}  // namespace
}  // namespace earshot::score
