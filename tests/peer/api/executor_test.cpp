#include "peer/api/executor.h"

#include <gmock/gmock.h>

#include <cmath>

#include "tests/peer/api/pair.h"

namespace earshot::api {
namespace {

using testing::ElementsAre;
using testing::Field;

class Commands : public testing::Test, protected test::FounderAndJoiner {
 protected:
  void run_ticks(int count) {
    while (count-- > 0) tick([&] { commands.make_early_move(); });
  }
  [[nodiscard]] SeenPeer seen() const { return founder.view(now).peers.at(0); }

  Executor commands{joiner};
};

TEST_F(Commands, BringAMoveMadeBeforeTheJoinIntoTheWorld) {
  EXPECT_THROW(commands.execute(Move{{NAN, 0}}), InputError);
  commands.execute(Move{{500, 20}});
  EXPECT_EQ(commands.view(now).position, (Vec2{500, 20}));
  run_ticks(20);
  EXPECT_EQ(joiner.status(), Node::Status::kJoined);
  EXPECT_EQ(commands.position(), (Vec2{300, 20}));
}

TEST_F(Commands, KeepThePoseThroughAMoveWithoutOne) {
  commands.execute(SetPose{2, 1.5});
  commands.execute(SetState{"red"});
  commands.execute(Move{{140, 150}});
  run_ticks(20);
  EXPECT_EQ(seen().height, 2);
  EXPECT_EQ(seen().state, "red");

  commands.execute(Move{.position = {141, 150}, .pose = SetPose{}});
  run_ticks(20);
  EXPECT_EQ(seen().height, std::nullopt);
}

TEST_F(Commands, ChangeNothingWhenTheyAreRefused) {
  commands.execute(Move{{140, 150}});
  run_ticks(20);
  EXPECT_THROW(commands.execute(Move{{10, 10}, false, SetPose{INFINITY}}), InputError);
  EXPECT_THROW(commands.execute(Move{{301, 10}, false, SetPose{7}}), InputError);
  EXPECT_THROW(commands.execute(Move{{NAN, 10}}), InputError);
  EXPECT_THROW(commands.execute(SetDoor{"gate", true}), InputError);
  run_ticks(20);
  EXPECT_EQ(commands.moves(), 1);
  EXPECT_EQ(commands.position(), (Vec2{140, 150}));
  EXPECT_EQ(seen().height, std::nullopt);
}

TEST_F(Commands, GiveATicketOnlyIfTheirOutcomeComesLater) {
  joiner.set_world_server({});
  run_ticks(20);
  EXPECT_EQ(commands.execute(SetAoi{50}).ticket, std::nullopt);
  EXPECT_EQ(commands.view(now).aoi, 50);

  const auto ticket = commands.execute(ChangeObject{.position = Vec2{1, 1}}).ticket;
  ASSERT_TRUE(ticket);
  run_ticks(100);  // No server answers.
  EXPECT_THAT(commands.take_events().outcomes,
              ElementsAre(Field(&objects::Outcome::ticket, *ticket)));
}

TEST(CatchUp, TellsOfDoorsThenTheStatusThenAvatarsAndObjects) {
  using enum Event::Kind;
  const View view{.peers = {{PeerId{7}}}, .doors = {{"gate", true}}, .objects = {{.id = 3}}};
  const auto is = [](Event::Kind kind) { return Field(&Event::kind, kind); };
  EXPECT_THAT(catch_up(Node::Status::kJoined, view),
              ElementsAre(is(kDoor), is(kJoined), is(kEnter), is(kObjectEnter)));
  EXPECT_THAT(catch_up(Node::Status::kIsolated, {}), ElementsAre(is(kIsolated)));
  EXPECT_THAT(catch_up(Node::Status::kJoining, {}), testing::IsEmpty());
}

}  // namespace
}  // namespace earshot::api
