#include "peer/roster/roster.h"

#include <gtest/gtest.h>

#include <map>

#include "common/base/random.h"

namespace earshot::roster {
namespace {

using namespace std::chrono_literals;

TEST(SideTable, FollowsEachAvatarAsEntriesMoveAndStartsAfreshForOneMetAgain) {
  Random random(1);
  Roster roster(100ms, 2s);
  SideTable<int> notes;
  std::map<EntityId, int> model;
  for (int step = 1; step < 5000; ++step) {
    const EntityId entity{static_cast<std::uint32_t>(1 + random.below(40))};
    if (step % 200 == 0) {
      roster.erase_if([](const Known& known) { return number_of(known.entity) % 2 == 0; });
      std::erase_if(model, [](const auto& row) { return number_of(row.first) % 2 == 0; });
    } else if (random.chance(0.4)) {
      roster.erase(entity);
      model.erase(entity);
    } else {
      const Known& known = *roster.find_or_add(entity);
      ASSERT_EQ(std::as_const(notes)[known], model[entity]) << step;
      model[entity] = notes[known] = step;
      ASSERT_LT(known.slot, 40);
    }
    for (const Known& known : roster.all()) ASSERT_EQ(notes[known], model.at(known.entity)) << step;
  }
}

TEST(Known, IsCompleteOnlyWithTheNewestStateThatItHasHeardOf) {
  Known known{.card = Card{}};
  known.expect_state(3);
  known.note_state(2, "old");
  known.note_state(3, std::string(kMaxStateBytes + 1, 'x'));
  EXPECT_FALSE(known.is_complete());
  known.note_state(3, "new");
  known.note_state(2, "old");
  EXPECT_TRUE(known.is_complete());
  EXPECT_EQ(known.state, "new");
}

}  // namespace
}  // namespace earshot::roster
