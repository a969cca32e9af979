#include <gmock/gmock.h>

#include <set>

#include "peer/bot/state_emulator.h"
#include "peer/bot/walker.h"
#include "tests/peer/api/pair.h"

namespace earshot::bot {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

Itinerary eastwards() { return {.track = movement::Track({{0, {100, 100}}, {10, {200, 100}}})}; }

class Walking : public testing::Test, protected test::FounderAndJoiner {
 protected:
  void run_ticks(int count, Walker& walker) {
    while (count-- > 0) {
      tick([&] {
        commands.make_early_move();
        walker.act(now);
      });
    }
  }

  api::Executor commands{joiner};
};

TEST_F(Walking, WaitsAtTheStartUntilSecondZero) {
  Walker walker(commands, eastwards(), Time::max());
  EXPECT_EQ(commands.position(), (Vec2{100, 100}));
  run_ticks(20, walker);
  EXPECT_EQ(joiner.position(), (Vec2{100, 100}));

  walker.start_at(now);
  run_ticks(11, walker);
  EXPECT_EQ(joiner.position(), (Vec2{110, 100}));
}

TEST_F(Walking, MovesOnlyAheadOfATick) {
  Walker walker(commands, eastwards(), now);
  run_ticks(20, walker);
  const Vec2 before = joiner.position();
  walker.act(joiner.next_tick() - 1ms);
  EXPECT_EQ(joiner.position(), before);
  walker.act(joiner.next_tick());
  EXPECT_GT(joiner.position().x, before.x);
}

TEST_F(Walking, EndsWhenTheGameMoves) {
  Walker walker(commands, eastwards(), now);
  run_ticks(20, walker);
  commands.execute(api::Move{{12.5, 40}});
  run_ticks(5, walker);
  EXPECT_EQ(joiner.position(), (Vec2{12.5, 40}));
}

TEST_F(Walking, NeverBeginsIfTheGameMovedBeforeTheJoin) {
  Walker walker(commands, {.position = Vec2{900, 900}}, now);
  commands.execute(api::Move{{12.5, 40}});
  run_ticks(20, walker);
  EXPECT_EQ(joiner.position(), (Vec2{12.5, 40}));
}

TEST_F(Walking, NamesTheFlagThatLeavesTheWorldOnceThatIsKnown) {
  Walker walker(commands, {.position = Vec2{400, 5}}, now);
  EXPECT_THAT([&] { run_ticks(20, walker); },
              ThrowsMessage<InputError>(HasSubstr("--position: 400,5 is outside the world")));
}

TEST(StateEmulator, GivesOthersAChangingStateOfThatSize) {
  test::FounderAndJoiner world({.state_bytes = 16});
  world.joiner.move({140, 150});
  api::Executor commands(world.joiner);
  StateEmulator emulator(commands, 1);
  std::set<std::string> states;
  for (int i = 0; i < 50; ++i) {
    world.tick([&] { emulator.act(world.now); });
    for (const SeenPeer& seen : world.founder.view(world.now).peers) states.insert(seen.state);
  }
  EXPECT_GT(states.size(), 5);
  EXPECT_THAT(states, testing::Each(testing::SizeIs(16)));
}

TEST(StateEmulator, LeavesTheGamesStateAloneWithoutTheSetting) {
  test::FounderAndJoiner world;
  world.joiner.move({140, 150});
  api::Executor commands(world.joiner);
  StateEmulator emulator(commands, 1);
  commands.execute(api::SetState{"red"});
  for (int i = 0; i < 20; ++i) world.tick([&] { emulator.act(world.now); });
  EXPECT_EQ(world.founder.view(world.now).peers.at(0).state, "red");
}

}  // namespace
}  // namespace earshot::bot
