#include <gmock/gmock.h>

#include "tests/protocol/playground.h"
#include "tests/protocol/walled_map.h"

namespace earshot::test {
namespace {

using enum Event::Kind;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::SizeIs;

std::vector<std::string> numbers(int count) {
  std::vector<std::string> texts;
  texts.reserve(count);
  for (int number = 0; number < count; ++number) texts.push_back(std::to_string(number));
  return texts;
}

class Audience : public testing::TestWithParam<std::string> {
 protected:
  void gather(std::size_t bystanders = 40) {
    for (const Vec2 place : {Vec2{100, 100}, Vec2{120, 100}, Vec2{880, 900}}) world.add(place);
    world.add_crowd(bystanders);
    ASSERT_EQ(world.heal(), "");
    world.run_for(3s);
  }
  void cut_off(std::optional<std::size_t> host) {
    world.cluster.filter = [host](std::size_t from, std::size_t to, const std::string&) {
      return from != host && to != host;
    };
  }
  std::vector<Event::Kind> kinds(std::size_t host, std::initializer_list<Event::Kind> wanted) {
    std::vector<Event::Kind> found;
    for (const Event& event : world.events[host]) {
      if (std::ranges::count(wanted, event.kind) > 0) found.push_back(event.kind);
    }
    return found;
  }

  static constexpr std::size_t kSpeaker = 0;
  static constexpr std::size_t kNear = 1;
  static constexpr std::size_t kFar = 2;
  Playground world{{{"cast", GetParam()}}, {.faults = {.delay_ms = 30}, .aligned_ticks = false}};
};
INSTANTIATE_TEST_SUITE_P(Talk, Audience, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(Audience, IsFixedWhenTheGameSpeaksWhereverItJumpsInThatFrame) {
  gather();
  const std::string large(20'000, 'x');
  for (const bool reliable : {false, true}) {
    world.events.assign(world.size(), {});
    world[kSpeaker].say({"farewell", reliable});
    world[kSpeaker].say({large, reliable});
    world[kSpeaker].move({900, 900}, true);
    world.run_for(5s);
    EXPECT_TRUE(world.heard(kNear, kSpeaker) == std::vector<std::string>({"farewell", large}))
        << reliable;
    EXPECT_THAT(world.heard(kFar, kSpeaker), IsEmpty());

    world.events.assign(world.size(), {});
    world[kSpeaker].move({100, 100}, true);
    world[kSpeaker].say({"hello", reliable});
    world.run_for(5s);
    EXPECT_THAT(world.heard(kNear, kSpeaker), ElementsAre("hello"));
    EXPECT_THAT(world.heard(kFar, kSpeaker), IsEmpty());
  }
}

TEST_P(Audience, EndsAtAWall) {
  const TempFolder folder;
  Playground rooms(
      {{"cast", GetParam()}, {"map", thin_wall_map(folder)}, {"visibility", "ray"}, {"aoi", "60"}});
  for (const Vec2 place : {Vec2{45, 60}, Vec2{30, 60}, Vec2{55, 60}}) rooms.add(place);
  rooms.run_for(5s);
  rooms[0].say({"loose", false});
  rooms[0].say({"sure", true});
  rooms.run_for(400ms);
  EXPECT_THAT(rooms.heard(1, 0), SizeIs(2));
  rooms[2].move({40, 60}, true);
  rooms.run_for(10s);
  ASSERT_TRUE(rooms.seen(2, 0));
  EXPECT_THAT(rooms.heard(2, 0), IsEmpty());
}

TEST_P(Audience, ThatWasCutOffGetsAllThatItMissedInOrder) {
  gather();
  for (int number = 0; number < 38; ++number) {
    if (number == 10) cut_off(kNear);
    if (number == 34) cut_off({});
    world[kSpeaker].say({std::to_string(number), true});
    world.run_for(500ms);
  }
  world.run_for(10s);
  EXPECT_EQ(world.heard(kNear, kSpeaker), numbers(38));
  EXPECT_THAT(kinds(kNear, {kJoined, kIsolated, kMissed}),
              ElementsAre(kJoined, kIsolated, kJoined));
}

TEST_P(Audience, GetsTheOnlyWordsOfASpeakerThatWasCutOff) {
  gather();
  cut_off(kSpeaker);
  world[kSpeaker].say({"anybody?", true});
  world.run_for(25s);
  cut_off({});
  world.run_for(15s);
  EXPECT_THAT(world.heard(kNear, kSpeaker), ElementsAre("anybody?"));
  EXPECT_THAT(world.heard(kFar, kSpeaker), IsEmpty());
}

TEST_P(Audience, IsToldOfWhatCanNoLongerBeRepairedInItsPlace) {
  gather(5);
  world[kSpeaker].say({"before", true});
  world.run_for(1s);
  cut_off(kNear);
  world[kSpeaker].say({"lost", true});
  world.run_for(90s);
  world[kSpeaker].say({"kept", true});
  world.run_for(1s);
  cut_off({});
  world.run_for(15s);
  EXPECT_THAT(world.heard(kNear, kSpeaker), ElementsAre("before", "kept"));
  ASSERT_THAT(kinds(kNear, {kMessage, kMissed}), ElementsAre(kMessage, kMissed, kMessage));
  EXPECT_EQ(std::ranges::find(world.events[kNear], kMissed, &Event::kind)->message.peer,
            world[kSpeaker].id());

  world[kFar].move({110, 110});
  world.run_for(10s);
  EXPECT_THAT(kinds(kFar, {kMessage, kMissed}), IsEmpty());
}

TEST_P(Audience, IsToldOfAGapThatADeadSpeakerLeft) {
  gather(0);
  world.cluster.filter = [](auto, auto, const std::string& payload) {
    return payload.size() < 500;
  };
  std::string noise(800, '\0');
  for (char& byte : noise) byte = static_cast<char>(world.random.next());
  world[kSpeaker].say({noise, true});
  world.run_for(200ms);
  world[kSpeaker].say({"after", true});
  world.run_for(1s);
  world.cluster.kill(kSpeaker);
  world.run_for(40s);
  EXPECT_THAT(kinds(kNear, {kMessage, kMissed}), ElementsAre(kMissed, kMessage));
}

TEST_P(Audience, APeerThatOthersGaveUpIsToldSo) {
  gather();
  world.cluster.set_paused(kNear, true);
  world.run_for(3500ms);
  world.cluster.set_paused(kNear, false);
  world.run_for(15s);
  EXPECT_THAT(kinds(kNear, {kJoined, kIsolated}), ElementsAre(kJoined, kIsolated, kJoined));

  // It still hears all, and nobody hears it.
  world.cluster.filter = [](std::size_t from, auto, auto&) { return from != kNear; };
  ASSERT_TRUE(world.run_until([&] { return !world.seen(kSpeaker, kNear); }, 10s));
  cut_off({});
  world.run_for(15s);
  EXPECT_THAT(kinds(kNear, {kJoined, kIsolated}),
              ElementsAre(kJoined, kIsolated, kJoined, kIsolated, kJoined));
}

TEST_P(Audience, HasTheStateThatWasSetBeforeAMessage) {
  Playground crowd({{"cast", GetParam()}, {"world", "400x400"}},
                   {.faults = {.delay_ms = 30}, .aligned_ticks = false});
  crowd.add_crowd(120);
  ASSERT_EQ(crowd.heal(), "");
  crowd.cluster.network().set_faults({.delay_ms = 30, .loss = 0.05});
  std::vector<std::string> shown(crowd.size());
  int heard = 0;
  int early = 0;
  crowd.cluster.after_tick = [&](std::size_t host, Node& node) {
    for (const Event& event : node.take_events()) {
      if (event.peer.id == crowd[0].id())
        shown[host] = event.kind == kLeave ? "~" : event.peer.state;
      heard += event.kind == kMessage ? 1 : 0;
      early += event.kind == kMessage && shown[host] < event.message.data ? 1 : 0;
    }
  };
  for (char letter = 'a'; letter <= 'z'; ++letter) {
    crowd[0].set_state({letter});
    crowd[0].say({{letter}, letter % 2 == 0});
    crowd[0].say({{letter}, letter % 3 == 0});
    crowd.run_for(200ms);
  }
  crowd.run_for(5s);
  EXPECT_GT(heard, 1000);
  EXPECT_EQ(early, 0);
}

TEST_P(Audience, ThirtyTalkersOnSlowUplinksLoseNothingThatWasAccepted) {
  Playground room({{"cast", GetParam()}, {"world", "120x120"}, {"uplink", "16000"}},
                  {.faults = {.delay_ms = 30}, .aligned_ticks = false});
  room.add_crowd(30);
  ASSERT_EQ(room.heal(), "");
  std::vector<std::vector<std::string>> accepted(room.size());
  std::size_t owed = 0;
  for (int round = 0; round < 50; ++round) {
    for (std::size_t host = 0; host < room.size(); ++host) {
      std::string text(300, '\0');
      for (char& byte : text) byte = static_cast<char>(room.random.next());
      try {
        room[host].say({text, true});
        accepted[host].push_back(text);
        owed += room.size() - 1;
      } catch (const SlowDown&) {
      }
    }
    room.run_for(200ms);
  }
  const auto heard = [&] {
    std::size_t count = 0;
    for (const auto& events : room.events)
      count += std::ranges::count(events, kMessage, &Event::kind);
    return count;
  };
  for (int second = 0; second < 150 && heard() < owed; ++second) room.run_for(1s);
  EXPECT_GT(owed, 10'000);
  ASSERT_EQ(heard(), owed);
  for (std::size_t host = 1; host < room.size(); ++host)
    EXPECT_TRUE(room.heard(0, host) == accepted[host]);
}

TEST_P(Audience, AnUnreliableMessageComesSoonOrNever) {
  Playground slow({{"cast", GetParam()}, {"uplink", "8000"}});
  slow.add({100, 100});
  slow.add({120, 100});
  ASSERT_EQ(slow.heal(), "");
  std::vector<Time> said;
  Duration longest{};
  slow.after_tick = [&](std::size_t host, Node&) {
    for (const Event& event : std::exchange(slow.events[host], {})) {
      if (event.kind == kMessage)
        longest = std::max(longest, slow.cluster.now() - said.at(std::stoul(event.message.data)));
    }
  };
  for (int tick = 0; tick < 100; ++tick) {
    std::string text = std::to_string(said.size()) + " ";
    while (text.size() < 1900) text += static_cast<char>(slow.random.next());
    try {
      slow[0].say({text, false});
      said.push_back(slow.cluster.now());
    } catch (const SlowDown&) {
    }
    slow.run_for(100ms);
  }
  slow.run_for(30s);
  EXPECT_GT(longest, 0s);
  EXPECT_LT(longest, 1700ms);
}

TEST(Talk, LargeMessagesSurviveJitterInAPrivateWorld) {
  Playground world({}, {.faults = {.delay_ms = 10, .jitter_ms = 5}, .keys = {{1}}});
  world.add({100, 100});
  world.add({120, 100});
  ASSERT_EQ(world.heal(), "");
  for (int message = 0; message < 10; ++message) {
    std::string text(30'000, '\0');
    for (char& byte : text) byte = static_cast<char>(world.random.next());
    world[0].say({text, false});
    world.run_for(300ms);
  }
  world.run_for(3s);
  EXPECT_THAT(world.heard(1, 0).size(), 10);
}

}  // namespace
}  // namespace earshot::test
