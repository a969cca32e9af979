#include <earshot.h>
#include <gmock/gmock.h>

#include <array>
#include <atomic>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/temp_folder.h"
#include "tests/support/wait.h"

namespace earshot {
namespace {

using testing::HasSubstr;
using Peer = std::unique_ptr<earshot_peer, void (*)(earshot_peer*)>;

Peer create(const std::vector<std::string>& options, earshot_result expected = EARSHOT_OK) {
  std::vector<const char*> list(options.size() + 1);
  std::ranges::transform(options, list.begin(), &std::string::c_str);
  earshot_peer* peer = nullptr;
  EXPECT_EQ(earshot_create(list.data(), &peer), expected) << earshot_error();
  return {peer, earshot_destroy};
}

std::string text_of(const std::uint8_t* data, std::size_t size) { return {data, data + size}; }

class CApi : public testing::Test {
 protected:
  bool poll_until(const std::function<bool()>& condition) {
    return test::wait_until([&] {
      for (const Peer* peer : {&red, &blue}) {
        if (*peer) earshot_poll(peer->get());
      }
      return condition();
    });
  }

  const earshot_event* wait_for(const Peer& peer, earshot_event_kind kind) {
    const earshot_event* event = nullptr;
    const bool came = poll_until([&] {
      while ((event = earshot_next_event(peer.get())) != nullptr && event->kind != kind) {
      }
      return event != nullptr;
    });
    if (!came) throw std::runtime_error("the event never came");
    return event;
  }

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
  Peer red = create({"position=100,100", "world=500x400", "rate=60"});
  Peer blue = create({"position=150,100", std::string("join=") + earshot_address(red.get())});
};

TEST_F(CApi, EntitiesGroupsAndSharedValuesReachAnotherPeer) {
  EXPECT_EQ(earshot_spawn(blue.get(), 1, 1, NAN, NAN, nullptr, 0, 0, nullptr), EARSHOT_BAD_INPUT);
  wait_for(blue, EARSHOT_JOINED);
  std::uint64_t dog = 0;
  ASSERT_EQ(earshot_spawn(red.get(), 120, 100, NAN, NAN, "dog", 3, EARSHOT_PERSISTENT, &dog),
            EARSHOT_OK);
  const earshot_entity* entity = wait_for(blue, EARSHOT_ENTITY_ENTER)->entity;
  EXPECT_EQ(entity->id, dog);
  EXPECT_EQ(entity->owner, earshot_id(red.get()));
  EXPECT_EQ(text_of(entity->state, entity->state_size), "dog");
  EXPECT_EQ(entity->persistent, 1);
  EXPECT_EQ(earshot_move_entity(red.get(), dog, 1, 1, 1, NAN, 0), EARSHOT_BAD_INPUT);
  earshot_set_entity_pose(red.get(), dog, 2, NAN);
  earshot_move_entity(red.get(), dog, 130, 100, NAN, NAN, 1);
  EXPECT_TRUE(poll_until([&] {
    const earshot_entity& seen = *earshot_entities(blue.get())[0];
    return seen.x == 130 && seen.height == 2;
  }));
  earshot_give(red.get(), dog, earshot_id(blue.get()));
  EXPECT_EQ(wait_for(blue, EARSHOT_ENTITY_OWNED)->entity->id, dog);
  EXPECT_EQ(earshot_despawn(blue.get(), dog), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_ENTITY_LEAVE)->entity->id, dog);

  for (const Peer* peer : {&red, &blue}) earshot_join_group(peer->get(), "team", nullptr);
  ASSERT_TRUE(poll_until([&] { return earshot_groups(red.get())[0]->member_count == 1; }));
  EXPECT_EQ(earshot_groups(red.get())[0]->members[0], earshot_id(blue.get()));
  EXPECT_EQ(earshot_say_to_group(red.get(), nullptr, "go", 2, 0), EARSHOT_BAD_INPUT);
  earshot_say_to_group(red.get(), "team", "go", 2, EARSHOT_RELIABLE);
  EXPECT_STREQ(wait_for(blue, EARSHOT_MESSAGE)->group, "team");

  earshot_set_shared(red.get(), "round", "2", 1);
  EXPECT_STREQ(wait_for(blue, EARSHOT_SHARED)->value->key, "round");
  EXPECT_EQ(text_of(earshot_shared(blue.get())[0]->data, 1), "2");
}

TEST_F(CApi, AnObserverHearsAVoiceOnAnAudioThread) {
  create({"observer=yes"}, EARSHOT_BAD_INPUT);
  blue =
      create({"position=80,100", "observer=1", std::string("join=") + earshot_address(red.get())});
  std::array<float, 960> stereo{1};
  EXPECT_EQ(earshot_voice_mix(blue.get(), nullptr, 1), EARSHOT_BAD_INPUT);
  EXPECT_EQ(earshot_voice_orient(blue.get(), 0, 0), EARSHOT_BAD_INPUT);
  EXPECT_EQ(earshot_voice_channel(red.get(), "nobody's"), EARSHOT_BAD_INPUT);
  EXPECT_EQ(earshot_voice_mix(blue.get(), stereo.data(), 480),
            earshot_has_voice() == 1 ? EARSHOT_OK : EARSHOT_FAILED);
  EXPECT_EQ(stereo[0], 0);
  if (earshot_has_voice() == 0) return;

  std::atomic<bool> is_on_the_right = false;
  const std::jthread sound_card([&](const std::stop_token& stop) {
    std::array<float, 480> hum{};
    for (std::size_t at = 0; at < hum.size(); ++at)
      hum[at] = 0.3F * std::sin(static_cast<float>(at) * 0.0261799F);
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
      earshot_voice_send(red.get(), hum.data(), hum.size());
      earshot_voice_mix(blue.get(), stereo.data(), 480);
      const auto peak = std::ranges::max_element(stereo) - stereo.begin();
      if (peak % 2 == 1 && stereo.at(peak) > std::max(0.1F, 3 * stereo.at(peak - 1)))
        is_on_the_right = true;
    }
  });
  EXPECT_TRUE(poll_until([&] {
    return is_on_the_right && earshot_voice_talkers(blue.get())[0] == earshot_id(red.get());
  }));
  EXPECT_EQ(earshot_view(red.get())[0], nullptr);
}

TEST_F(CApi, AViewIsForTheInstantOfTheCallAndNeedsNoPollByTheMover) {
  wait_for(blue, EARSHOT_ENTER);
  wait_for(red, EARSHOT_ENTER);
  double before = 0;
  ASSERT_EQ(earshot_clock(red.get(), &before, nullptr), EARSHOT_OK);
  ASSERT_EQ(earshot_say_within(red.get(), EARSHOT_EVERYONE, "far", 3, 0, 10, NAN), EARSHOT_OK);
  ASSERT_EQ(earshot_say_within(red.get(), EARSHOT_EVERYONE, "near", 4, 0, 80, 60), EARSHOT_OK);
  const earshot_event* heard = wait_for(blue, EARSHOT_MESSAGE);
  EXPECT_EQ(text_of(heard->data, heard->size), "near");
  EXPECT_NEAR(heard->sent_at, before, 1);
  EXPECT_EQ(earshot_say_within(red.get(), EARSHOT_EVERYONE, "", 0, EARSHOT_RELIABLE, NAN, 1),
            EARSHOT_BAD_INPUT);

  ASSERT_TRUE(test::wait_until([&] {
    earshot_move_with_velocity(red.get(), 100, 100, 0, 8, 1);
    earshot_move_with_velocity(red.get(), 101, 100, 0, 8, 1);
    earshot_poll(blue.get());
    return *earshot_view(blue.get()) != nullptr && (*earshot_view(blue.get()))->velocity_y == 8;
  }));
  const double first = (*earshot_view(blue.get()))->y;
  EXPECT_TRUE(test::wait_until([&] { return (*earshot_view_unsmoothed(blue.get()))->y > first; }));
}

TEST_F(CApi, ObjectsAreMadeSeenChangedAndPickedUp) {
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

TEST_F(CApi, ALockedObjectShowsItsOwnerAndRefusesOthers) {
  serve_objects("x,y,locked,owner\n120,90,true," + std::string(64, '0'));
  const earshot_object* sign = wait_for(red, EARSHOT_OBJECT_ENTER)->object;
  EXPECT_EQ(sign->locked, 1);
  EXPECT_EQ(sign->owner, 0x89eb0d6a8a691dae);
  ASSERT_EQ(earshot_delete_object(red.get(), 1, 0, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_CHANGE_FAILED)->flags, EARSHOT_FORBIDDEN);
}

TEST_F(CApi, ALockedObjectBelongsToItsMaker) {
  serve_objects("x,y\n");
  ASSERT_EQ(earshot_create_locked_object(red.get(), 120, 90, "", 0, nullptr), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_CHANGE_DONE)->object->owner, earshot_id(red.get()));
}

TEST_F(CApi, BlocksAnyPeerButItself) {
  const earshot_avatar* other = wait_for(red, EARSHOT_ENTER)->avatar;
  EXPECT_EQ(other->role, EARSHOT_NO_TICKET);
  EXPECT_EQ(other->name, nullptr);
  EXPECT_EQ(earshot_block(red.get(), earshot_id(red.get())), EARSHOT_BAD_INPUT);
  EXPECT_EQ(earshot_block(red.get(), EARSHOT_EVERYONE), EARSHOT_BAD_INPUT);
  for (std::uint64_t id = 1; id <= 4096; ++id) ASSERT_EQ(earshot_block(red.get(), id), EARSHOT_OK);
  EXPECT_EQ(earshot_block(red.get(), other->id), EARSHOT_BAD_INPUT);
  EXPECT_EQ(earshot_unblock(red.get(), 1), EARSHOT_OK);
  EXPECT_EQ(earshot_block(red.get(), other->id), EARSHOT_OK);
}

TEST_F(CApi, TwoPeersInOneLoopSeeEachOtherAndTalk) {
  ASSERT_EQ(earshot_set_state(red.get(), "Red", 3), EARSHOT_OK);
  ASSERT_EQ(earshot_set_pose(red.get(), 2, NAN), EARSHOT_OK);
  EXPECT_EQ(earshot_next_event(red.get())->kind, EARSHOT_JOINED);
  const earshot_avatar& entered = *wait_for(blue, EARSHOT_ENTER)->avatar;
  EXPECT_EQ(entered.id, earshot_id(red.get()));
  EXPECT_EQ(text_of(entered.state, entered.state_size), "Red");
  EXPECT_STREQ(earshot_setting(blue.get(), "world"), "500x400");

  ASSERT_EQ(earshot_move(red.get(), 101.5, 99, 0), EARSHOT_OK);
  ASSERT_TRUE(poll_until([&] { return earshot_view(blue.get())[0]->x == 101.5; }));
  const earshot_avatar* const* view = earshot_view(blue.get());
  EXPECT_EQ(view[0]->height, 2);
  EXPECT_TRUE(std::isnan(view[0]->heading));
  EXPECT_EQ(view[1], nullptr);

  ASSERT_EQ(earshot_say(blue.get(), earshot_id(red.get()), "a\0b", 3, EARSHOT_RELIABLE),
            EARSHOT_OK);
  const earshot_event* message = wait_for(red, EARSHOT_MESSAGE);
  EXPECT_EQ(text_of(message->data, message->size), std::string("a\0b", 3));
  EXPECT_EQ(message->flags, EARSHOT_RELIABLE | EARSHOT_DIRECT);

  const std::uint64_t id = earshot_id(red.get());
  red.reset();
  EXPECT_EQ(wait_for(blue, EARSHOT_LEAVE)->peer, id);
}

TEST_F(CApi, AFailureIsAResultWithItsCause) {
  const auto expect_bad = [](earshot_result result, const char* cause) {
    EXPECT_EQ(result, EARSHOT_BAD_INPUT);
    EXPECT_THAT(earshot_error(), HasSubstr(cause));
  };
  expect_bad(earshot_move(red.get(), 501, 0, 0), "outside the world");
  expect_bad(earshot_move(blue.get(), NAN, 0, 0), "finite");
  expect_bad(earshot_set_pose(red.get(), INFINITY, 0), "height");
  expect_bad(earshot_set_aoi(red.get(), 201), "--max-aoi");
  expect_bad(earshot_set_state(red.get(), "", SIZE_MAX), "1024");
  expect_bad(earshot_say(red.get(), EARSHOT_EVERYONE, nullptr, 1, 0), "NULL");
  expect_bad(earshot_say(blue.get(), EARSHOT_EVERYONE, "", 0, 0), "not joined");
  expect_bad(earshot_poll(nullptr), "NULL");
  EXPECT_EQ(earshot_setting(red.get(), "colour"), nullptr);

  EXPECT_EQ(create({"colour=red"}, EARSHOT_BAD_INPUT), nullptr);
  EXPECT_THAT(earshot_error(), HasSubstr("colour"));
  create({std::string("listen=") + earshot_address(red.get())}, EARSHOT_FAILED);
  EXPECT_THAT(earshot_error(), HasSubstr("in use"));

  const std::string largest(EARSHOT_MAX_MESSAGE_BYTES, 'x');
  earshot_result result = EARSHOT_OK;
  for (int i = 0; i < 10 && result == EARSHOT_OK; ++i) {
    result =
        earshot_say(red.get(), EARSHOT_EVERYONE, largest.data(), largest.size(), EARSHOT_RELIABLE);
  }
  EXPECT_EQ(result, EARSHOT_SLOW_DOWN);
}

TEST_F(CApi, AJoinerThatDoesNotFitTheWorldFailsItsPoll) {
  blue = create({"rate=10", std::string("join=") + earshot_address(red.get())});
  EXPECT_TRUE(poll_until([&] { return earshot_poll(blue.get()) == EARSHOT_BAD_INPUT; }));
  EXPECT_THAT(earshot_error(), HasSubstr("--rate 60"));
}

TEST(CLibrary, NeedsOnlyTheLiteRuntimeOfProtobuf) {
  const std::string needs = test::run({"ldd", EARSHOT_LIBRARY}).out;
  EXPECT_THAT(needs, HasSubstr("libprotobuf-lite.so"));
  EXPECT_THAT(needs, testing::Not(HasSubstr("libprotobuf.so")));
}

}  // namespace
}  // namespace earshot
