#include <optional>

#include "tests/peer/api/c/two_peers.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;

class CApiScenery : public CApi {
 protected:
  /// Starts both peers anew, with a server that has imported that table.
  void serve_objects(const std::string& table) {
    server.emplace(std::vector<std::string>{
        test::program("earshot"), "world", "--listen=127.0.0.1:0",
        "--store=" + scratch / "world.db", "--import=" + scratch.write("all.csv", table)});
    ASSERT_TRUE(test::wait_until([&] { return server->out().ends_with('\n'); }));
    const std::string ready = server->out().substr(0, server->out().size() - 1);
    const std::string option = "world-server=" + ready.substr(ready.rfind(' ') + 1);
    red = create({"position=100,100", "rate=60", option});
    blue = create({"position=150,100", option, std::string("join=") + earshot_address(red.get())});
  }

  test::TempFolder scratch;
  std::optional<test::Process> server;
};

TEST_F(CApiScenery, ObjectsAreMadeSeenChangedAndPickedUp) {
  EXPECT_EQ(earshot_create_object(red.get(), 1, 1, "", 0, nullptr), EARSHOT_BAD_INPUT);
  EXPECT_THAT(earshot_error(), HasSubstr("--world-server"));

  serve_objects("x,y\n");
  std::uint64_t ticket = 0;
  ASSERT_EQ(earshot_create_object(red.get(), 120, 90, "a\0b", 3, &ticket), EARSHOT_OK);
  const earshot_event* done = wait_for(red, EARSHOT_CHANGE_DONE);
  EXPECT_EQ(done->ticket, ticket);
  const std::uint32_t id = done->object->id;
  const earshot_object* entered = wait_for(blue, EARSHOT_OBJECT_ENTER)->object;
  EXPECT_EQ(text_of(entered->data, entered->size), std::string("a\0b", 3));

  ASSERT_EQ(earshot_change_object(red.get(), id, 1, 125, 90, "", 0, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(blue, EARSHOT_OBJECT_UPDATE)->object->x, 125);
  EXPECT_EQ(earshot_objects(blue.get())[0]->version, 2);
  ASSERT_TRUE(poll_until([&] { return earshot_objects(red.get())[0] != nullptr; }));
  ASSERT_EQ(earshot_delete_object(blue.get(), id, 1, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(blue, EARSHOT_CHANGE_FAILED)->flags, EARSHOT_CONFLICT);
  ASSERT_EQ(earshot_delete_object(blue.get(), id, 2, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_OBJECT_LEAVE)->flags, EARSHOT_DELETED);
  EXPECT_EQ(earshot_objects(red.get())[0], nullptr);
}

TEST_F(CApiScenery, ALockedObjectShowsItsOwnerAndRefusesOthers) {
  serve_objects("x,y,locked,owner\n120,90,true," + std::string(64, '0'));
  const earshot_object* sign = wait_for(red, EARSHOT_OBJECT_ENTER)->object;
  EXPECT_EQ(sign->locked, 1);
  EXPECT_EQ(sign->owner, 0x89eb0d6a8a691dae);
  ASSERT_EQ(earshot_delete_object(red.get(), 1, 0, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_CHANGE_FAILED)->flags, EARSHOT_FORBIDDEN);
}

TEST_F(CApiScenery, ALockedObjectBelongsToItsMaker) {
  serve_objects("x,y\n");
  ASSERT_EQ(earshot_create_locked_object(red.get(), 120, 90, "", 0, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_CHANGE_DONE)->object->owner, earshot_id(red.get()));
}

TEST_F(CApiScenery, ADoorThatOnePeerOpensIsAnEventForAnother) {
  const std::string rooms =
      scratch.write("rooms.map", "type octile\nheight 2\nwidth 5\nmap\n.....\n..@..\n");
  const std::string baked = scratch / "rooms.emap";
  ASSERT_EQ(run({program("earshot"), "map", "bake", rooms, "--aoi=8", "--door=gate=2.5,0,2.5,1",
                 "--out=" + baked})
                .status,
            0);
  const std::string map = "map=" + baked;
  red = create({map, "aoi=8", "position=1,1"});
  blue = create({map, "position=4,1", std::string("join=") + earshot_address(red.get())});
  EXPECT_EQ(wait_for(blue, EARSHOT_DOOR)->flags, 0);
  ASSERT_EQ(earshot_set_door(red.get(), "gate", 1), EARSHOT_OK) << earshot_error();
  const earshot_event* opened = wait_for(blue, EARSHOT_DOOR);
  EXPECT_STREQ(opened->door, "gate");
  EXPECT_EQ(opened->flags, EARSHOT_OPEN);
}

}  // namespace
}  // namespace earshot::test
