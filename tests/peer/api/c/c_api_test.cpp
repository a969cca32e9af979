#include <array>
#include <atomic>
#include <cmath>
#include <thread>

#include "tests/peer/api/c/two_peers.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;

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

TEST_F(CApi, APeerWithItsOwnThreadJoinsAndHearsWithoutAPoll) {
  const Peer loading =
      create({"thread=1", "position=120,100", std::string("join=") + earshot_address(red.get())});
  blue.reset();
  wait_for(loading, EARSHOT_ENTER);
  ASSERT_EQ(earshot_say(loading.get(), EARSHOT_EVERYONE, "hi", 2, EARSHOT_RELIABLE), EARSHOT_OK);
  EXPECT_EQ(wait_for(red, EARSHOT_MESSAGE)->peer, earshot_id(loading.get()));
  earshot_say(red.get(), earshot_id(loading.get()), "ho", 2, EARSHOT_RELIABLE);
  EXPECT_EQ(wait_for(loading, EARSHOT_MESSAGE)->size, 2);
}

TEST_F(CApi, APollTellsWhyAPeersOwnThreadHasEnded) {
  blue = create({"thread=1", "rate=10", std::string("join=") + earshot_address(red.get())});
  EXPECT_TRUE(poll_until([&] { return earshot_poll(blue.get()) == EARSHOT_BAD_INPUT; }));
  EXPECT_THAT(earshot_error(), HasSubstr("--rate 60"));
}

TEST_F(CApi, AWorldAroundTheOriginHasNegativePlacesForAvatarsAndEntities) {
  red = create({"origin=-250,-200", "world=500x400", "position=-100,-50"});
  blue = create({"position=-20,30", std::string("join=") + earshot_address(red.get())});
  const earshot_avatar* seen = wait_for(blue, EARSHOT_ENTER)->avatar;
  EXPECT_EQ(std::pair(seen->x, seen->y), std::pair(-100.0, -50.0));
  EXPECT_STREQ(earshot_setting(blue.get(), "origin"), "-250,-200");
  ASSERT_EQ(earshot_spawn(red.get(), -90, -60, NAN, NAN, "", 0, 0, nullptr), EARSHOT_OK);
  const earshot_entity* thing = wait_for(blue, EARSHOT_ENTITY_ENTER)->entity;
  EXPECT_EQ(std::pair(thing->x, thing->y), std::pair(-90.0, -60.0));
  EXPECT_EQ(earshot_move(blue.get(), 300, 0, 1), EARSHOT_BAD_INPUT);
  EXPECT_THAT(earshot_error(), HasSubstr("500x400 from -250,-200"));
  ASSERT_EQ(earshot_move(blue.get(), -250, -100, 1), EARSHOT_OK);
  EXPECT_TRUE(poll_until([&] {
    const earshot_avatar* moved = earshot_view(red.get())[0];
    return moved != nullptr && moved->x == -250 && moved->y == -100;
  }));
}

TEST_F(CApi, AJoinerThatDoesNotFitTheWorldFailsItsPoll) {
  blue = create({"rate=10", std::string("join=") + earshot_address(red.get())});
  EXPECT_TRUE(poll_until([&] { return earshot_poll(blue.get()) == EARSHOT_BAD_INPUT; }));
  EXPECT_THAT(earshot_error(), HasSubstr("--rate 60"));
}

}  // namespace
}  // namespace earshot::test
