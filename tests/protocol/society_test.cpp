// What does not depend on where peers are: whispers, groups, shared values and observers.

#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "proto/wire.pb.h"
#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;
using testing::ThrowsMessage;

/// Forty peers, few of whom see each other.
class Society : public testing::Test {
 protected:
  void begin(double loss = 0, const std::string& cast = "predictive") {
    made.emplace(SettingTexts{{"aoi", "50"}, {"cast", cast}},
                 sim::Cluster::Config{.faults = {.delay_ms = 40, .jitter_ms = 10, .loss = loss}});
    world().prepare = [](std::size_t host, sim::Cluster::Launch& launch) {
      launch.player = sim::Cluster::key_from(host);
    };
    world().add_crowd(40);
    ASSERT_EQ(world().heal(), "");
    world().run_for(5s);
  }
  Playground& world() { return *made; }
  Node& peer(std::size_t host) { return world()[host]; }

  std::map<std::string, std::string> values_at(std::size_t host) {
    std::map<std::string, std::string> values;
    for (const SeenValue& value : world().view(host).shared) values[value.key] = value.data;
    return values;
  }
  bool all_have(const std::map<std::string, std::string>& values) {
    return std::ranges::all_of(world().cluster.live_hosts(),
                               [&](std::size_t host) { return values_at(host) == values; });
  }
  std::uint64_t bytes_for(net::Purpose purpose) {
    std::uint64_t bytes = 0;
    for (const std::size_t host : world().cluster.live_hosts())
      bytes += peer(host).counters().link.sent_by_purpose[static_cast<std::size_t>(purpose)];
    return bytes;
  }

  std::optional<Playground> made;
};

TEST_F(Society, AWhisperFindsAnybodyAndTheNextTakesOneHop) {
  for (const std::string cast : {"predictive", "vorocast"}) {
    begin(0, cast);
    const auto friend_of = [](std::size_t host) { return (host + 17) % 40; };
    for (std::size_t host = 0; host < 40; ++host)
      peer(host).say(
          {.data = "first", .reliable = host % 2 == 0, .to = peer(friend_of(host)).id()});
    world().run_for(2s);
    world().start_walking();
    world().run_for(70s);
    for (std::size_t host = 0; host < 40; ++host)
      peer(host).say({.data = "later", .to = peer(friend_of(host)).id()});
    world().run_for(cast == "predictive" ? 160ms : 310ms);  // Events are read at ticks.
    for (std::size_t host = 0; host < 40; ++host)
      EXPECT_THAT(world().heard(friend_of(host), host), ElementsAre("first", "later"))
          << cast << host;
  }
}

TEST_F(Society, AWhisperToOneWhoIsNotThereIsUndelivered) {
  begin();
  const PeerId dead = peer(9).id();
  world().cluster.kill(9);
  peer(0).say({.data = "a", .to = PeerId{77}});
  peer(0).say({.data = "b", .reliable = true, .to = dead});
  peer(0).say({.data = "c", .reliable = true, .to = peer(5).id()});
  world().run_for(2s);
  EXPECT_THAT(world().heard(5, 0), ElementsAre("c"));
  world().run_for(10s);
  std::map<PeerId, std::string> returned;
  for (const Event& event : world().events_of(0, Event::Kind::kUndelivered))
    returned[event.message.peer] += event.message.data;
  EXPECT_EQ(returned, (std::map<PeerId, std::string>{{PeerId{77}, "a"}, {dead, "b"}}));
  EXPECT_THAT([&] { peer(0).say({.to = peer(0).id()}); },
              ThrowsMessage<InputError>(HasSubstr("itself")));
}

TEST_F(Society, AWhisperFollowsAPlayerThatHasStartedAgainElsewhere) {
  begin();
  peer(0).say({.data = "before", .reliable = true, .to = peer(9).id()});
  world().run_for(2s);
  world().cluster.kill(9);
  world().prepare = [](std::size_t, sim::Cluster::Launch& launch) {
    launch.player = sim::Cluster::key_from(9);
  };
  const std::size_t again = world().add({990, 990});
  world().run_for(4s);
  peer(0).say({.data = "after", .reliable = true, .to = peer(again).id()});
  world().run_for(6s);
  EXPECT_THAT(world().heard(again, 0), ElementsAre("after"));
}

TEST_F(Society, WhispersCrossAgainAfterAPartition) {
  begin();
  world().split([](std::size_t host) { return host % 2 == 0; });
  world().run_for(70s);
  world().mend();
  ASSERT_EQ(world().heal(60s), "");
  world().run_for(15s);
  for (std::size_t host = 0; host < 40; ++host)
    peer(host).say({.data = "hi", .reliable = true, .to = peer((host + 7) % 40).id()});
  world().run_for(5s);
  for (std::size_t host = 0; host < 40; ++host)
    EXPECT_THAT(world().heard((host + 7) % 40, host), SizeIs(1)) << host;
}

TEST_F(Society, OnlyMembersGetAGroupsMessagesEachOnceAndInOrder) {
  begin(0.1);
  for (std::size_t host = 0; host < 8; ++host) peer(host).join_group("red", "sesame");
  peer(8).join_group("red", "guess");
  peer(9).join_group("red", "");
  peer(10).join_group("blue", "sesame");
  world().run_for(6s);
  std::vector<std::string> said;
  for (int number = 0; number < 20; ++number) {
    said.push_back(std::to_string(number) + std::string(number == 5 ? 5000 : 0, 'x'));
    peer(0).say({.data = said.back(), .reliable = true, .group = "red"});
    world().run_for(100ms);
  }
  world().run_for(8s);
  for (std::size_t host = 1; host < 40; ++host)
    EXPECT_EQ(world().heard(host, 0), host < 8 ? said : std::vector<std::string>()) << host;
  const messages::Message heard = world().events_of(1, Event::Kind::kMessage).at(0).message;
  EXPECT_EQ(heard.group, "red");
  EXPECT_FALSE(heard.direct);
  EXPECT_THAT(world().view(3).groups.at(0).members, SizeIs(7));
  EXPECT_THAT(world().view(8).groups.at(0).members, IsEmpty());
  EXPECT_THAT([&] { peer(20).say({.group = "red"}); },
              ThrowsMessage<InputError>(HasSubstr("not joined")));
}

TEST_F(Society, AMemberSpeaksAsItJoinsAndHearsNothingOnceItHasLeft) {
  begin();
  for (const std::size_t host : {1U, 2U, 3U}) peer(host).join_group("red", "");
  world().run_for(3s);
  peer(0).join_group("red", "");
  peer(0).say({.data = "hello", .reliable = true, .group = "red"});
  world().run_for(2s);
  peer(2).leave_group("red");
  peer(0).say({.data = "bye", .reliable = true, .group = "red"});
  peer(0).say({.data = "psst", .reliable = true, .to = peer(2).id()});
  world().run_for(2s);
  EXPECT_THAT(world().heard(1, 0), ElementsAre("hello", "bye"));
  EXPECT_THAT(world().heard(2, 0), ElementsAre("hello", "psst"));
  world().cluster.kill(3);
  world().run_for(10s);
  EXPECT_THAT(world().events_of(1, Event::Kind::kGroup).back().group.members,
              ElementsAre(peer(0).id()));
}

TEST_F(Society, AMemberThatWasCutOffGetsAllOrIsToldThatItHasMissedSome) {
  begin();
  for (const std::size_t host : {0U, 1U}) peer(host).join_group("red", "");
  world().run_for(3s);
  for (const Duration outage : {8s, 90s}) {
    world().split([](std::size_t host) { return host % 2 == 0; });
    world().run_for(1s);
    peer(0).say({.data = "during", .reliable = true, .group = "red"});
    world().run_for(outage);
    world().mend();
    world().run_for(30s);
    peer(0).say({.data = "after", .reliable = true, .group = "red"});
    world().run_for(2s);
  }
  EXPECT_THAT(world().heard(1, 0), ElementsAre("during", "after", "after"));
  EXPECT_THAT(world().events_of(1, Event::Kind::kMissed), SizeIs(1));
}

TEST_F(Society, SharedValuesReachAllAndLateJoinersAndThenCostNothing) {
  begin(0.05);
  peer(3).set_shared("round", "1");
  peer(7).set_shared("score", std::string(512, 's'));
  const std::map<std::string, std::string> values{{"round", "1"}, {"score", std::string(512, 's')}};
  EXPECT_TRUE(world().run_until([&] { return all_have(values); }, 4s));
  EXPECT_EQ(world().events_of(20, Event::Kind::kShared).size(), 2U);

  const std::size_t late = world().add({500, 500});
  world().run_for(15s);
  ASSERT_GE(world().events[late].size(), 3U);
  EXPECT_EQ(world().events[late][1].kind, Event::Kind::kShared);
  EXPECT_EQ(world().events[late][2].kind, Event::Kind::kJoined);

  const std::uint64_t before = bytes_for(net::Purpose::kMessages);
  world().run_for(40s);
  EXPECT_EQ(bytes_for(net::Purpose::kMessages), before);
  EXPECT_THAT([&] { peer(0).set_shared("score", std::string(513, 's')); },
              ThrowsMessage<InputError>(HasSubstr("512")));
}

TEST_F(Society, SharedValuesConvergeAfterAPartition) {
  begin();
  peer(0).set_shared("round", "1");
  world().run_for(2s);
  world().split([](std::size_t host) { return host % 2 == 0; });
  world().run_for(10s);
  peer(0).set_shared("round", "2");
  peer(0).set_shared("even", "e");
  world().run_for(5s);
  peer(1).set_shared("round", "3");
  world().run_for(40s);
  EXPECT_EQ(values_at(2).at("round"), "2");
  world().mend();
  ASSERT_EQ(world().heal(60s), "");
  EXPECT_TRUE(world().run_until([&] { return all_have({{"even", "e"}, {"round", "3"}}); }, 5s));
}

TEST_F(Society, ARelayCannotAlterASharedValue) {
  begin();
  world().prepare = [](std::size_t, sim::Cluster::Launch& launch) {
    launch.tamper = [](net::Tag, wire::Packet& part) {
      for (wire::Aside& aside : *part.mutable_asides()) {
        if (!aside.has_shared_value()) continue;
        aside.mutable_shared_value()->set_data("forged");
        aside.mutable_shared_value()->set_version(aside.shared_value().version() + 1);
      }
    };
  };
  world().add_crowd(5);
  world().run_for(5s);
  peer(0).set_shared("score", "true");
  world().run_for(30s);
  EXPECT_TRUE(all_have({{"score", "true"}}));
}

TEST(Groups, FormInTheSmallestWorlds) {
  for (std::size_t peers = 2; peers < 6; ++peers) {
    Playground world({}, {.seed = peers, .faults = {.delay_ms = 30}});
    world.add_crowd(peers);
    ASSERT_EQ(world.heal(), "");
    for (int group = 0; group < 16; ++group) {
      for (const std::size_t host : {0U, 1U}) world[host].join_group(std::to_string(group), "");
    }
    EXPECT_THAT([&] { world[0].join_group("one more", ""); },
                ThrowsMessage<InputError>(HasSubstr("16 groups")));
    world.run_for(2s);
    for (const SeenGroup& group : world.view(0).groups)
      EXPECT_THAT(group.members, SizeIs(1)) << peers;
  }
}

TEST(Observers, SeeAndHearButAreInNoViewInAnyMode) {
  for (const std::string& cast : kCastModes) {
    Playground world({{"cast", cast}});
    world.prepare = [](std::size_t host, sim::Cluster::Launch& launch) {
      launch.is_observer = host == 0;
    };
    for (const double x : {100, 120, 140}) world.add({x, 100});
    world.run_for(3s);
    world[1].say({.data = "hello", .reliable = true});
    world[0].say({.data = "welcome", .reliable = true, .to = world[1].id()});
    EXPECT_THAT([&] { world[0].say({}); }, ThrowsMessage<InputError>(HasSubstr("observer")));
    world.run_for(1s);
    EXPECT_THAT(world.view(0).peers, SizeIs(2)) << cast;
    EXPECT_THAT(world.heard(0, 1), ElementsAre("hello")) << cast;
    EXPECT_THAT(world.heard(1, 0), ElementsAre("welcome")) << cast;
    for (const std::size_t host : {1U, 2U})
      EXPECT_THAT(world.events_of(host, Event::Kind::kEnter), SizeIs(1)) << cast;
  }
}

TEST(HeavySociety, IsReachedDespiteChurn) {
  const score::Summary figures = simulate({{"peers", "300"},
                                           {"world", "2000x2000"},
                                           {"churn", "3"},
                                           {"delay", "100"},
                                           {"whisper", "20@0.2"},
                                           {"say-team", "20@0.1"},
                                           {"teams", "30"},
                                           {"share", "0.2"},
                                           {"observers", "3"},
                                           {"seed", "2"},
                                           {"seconds", "25"}})
                                     .summary;
  EXPECT_LE(figures.first_whispers.latency_p99.value(), 3);
  EXPECT_NEAR(figures.later_whispers.latency_p50.value(), 0.1, 0.002);
  EXPECT_GT(figures.team_messages.delivery.value(), 0.995);
  EXPECT_GT(figures.shared_values.delivery.value(), 0.995);
  EXPECT_GT(figures.consistency.value(), 0.97);
}

}  // namespace
}  // namespace earshot::test
