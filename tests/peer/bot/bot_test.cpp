#include <gmock/gmock.h>

#include <set>

#include "peer/bot/bot.h"
#include "peer/bot/state_emulator.h"
#include "tests/peer/api/pair.h"

namespace earshot::bot {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

Itinerary eastwards() { return {.track = movement::Track({{0, {100, 100}}, {10, {200, 100}}})}; }

class Walking : public testing::Test, protected test::FounderAndJoiner {
 protected:
  void run_ticks(int count, Bot& bot) {
    while (count-- > 0) {
      tick([&] {
        commands.make_early_move();
        bot.act(now);
      });
    }
  }

  api::Executor commands{joiner};
};

TEST_F(Walking, WaitsAtTheStartUntilSecondZero) {
  Bot bot(commands, eastwards(), Time::max());
  EXPECT_EQ(commands.position(), (Vec2{100, 100}));
  run_ticks(20, bot);
  EXPECT_EQ(joiner.position(), (Vec2{100, 100}));

  bot.start_at(now);
  run_ticks(11, bot);
  EXPECT_EQ(joiner.position(), (Vec2{110, 100}));
}

TEST_F(Walking, MovesOnlyAheadOfATick) {
  Bot bot(commands, eastwards(), now);
  run_ticks(20, bot);
  const Vec2 before = joiner.position();
  bot.act(joiner.next_tick() - 1ms);
  EXPECT_EQ(joiner.position(), before);
  bot.act(joiner.next_tick());
  EXPECT_GT(joiner.position().x, before.x);
}

TEST(PlayerBot, MovesInFramesAlthoughItLearnsItsRateOnlyOnJoining) {
  test::FounderAndJoiner pair({.walk = WalkKind::kPlayers});
  api::Executor commands(pair.joiner);
  Bot bot(commands, {.position = Vec2{100, 100}, .index = 2}, pair.now);
  for (int tick = 0; tick < 30; ++tick) pair.tick([&] { bot.act(pair.now); });
  EXPECT_NE(pair.joiner.position(), (Vec2{100, 100}));
  EXPECT_LT(bot.next_wake(), pair.now);
}

TEST_F(Walking, EndsWhenTheGameMoves) {
  Bot bot(commands, eastwards(), now);
  run_ticks(20, bot);
  commands.execute(api::Move{{12.5, 40}});
  run_ticks(5, bot);
  EXPECT_EQ(joiner.position(), (Vec2{12.5, 40}));
}

TEST_F(Walking, NeverBeginsIfTheGameMovedBeforeTheJoin) {
  Bot bot(commands, {.position = Vec2{900, 900}}, now);
  commands.execute(api::Move{{12.5, 40}});
  run_ticks(20, bot);
  EXPECT_EQ(joiner.position(), (Vec2{12.5, 40}));
}

TEST_F(Walking, NamesTheFlagThatLeavesTheWorldOnceThatIsKnown) {
  Bot bot(commands, {.position = Vec2{400, 5}}, now);
  EXPECT_THAT([&] { run_ticks(20, bot); },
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
