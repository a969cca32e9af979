#include <gmock/gmock.h>

#include <set>

#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

// Has each peer say a number every second, and notes who stayed in range of each saying.
class Chatter {
 public:
  explicit Chatter(Playground& world) : world_(world) {}

  void run(int seconds) {
    for (int tick = 0; tick < 10 * (seconds + 15); ++tick) {
      for (std::size_t host = tick % 10; host < world_.size() && tick < 10 * seconds; host += 10) {
        world_[host].say({std::to_string(tick / 10), true});
        sayings_.push_back({host, tick / 10, tick});
        for (std::size_t other = 0; other < world_.size(); ++other) {
          if (world_.holds(other, host)) sayings_.back().owed.insert(other);
        }
      }
      world_.run_for(100ms);
      for (Saying& saying : sayings_) {
        if (tick - saying.tick > kStayTicks) continue;
        std::erase_if(saying.owed,
                      [&](std::size_t host) { return !world_.holds(host, saying.speaker); });
      }
    }
  }

  // Returns how many were owed.
  int expect_each_once_and_in_order() {
    int owed = 0;
    for (const Saying& saying : sayings_) {
      for (const std::size_t host : saying.owed) {
        ++owed;
        std::vector<int> numbers;
        for (const std::string& text : world_.heard(host, saying.speaker))
          numbers.push_back(std::stoi(text));
        EXPECT_THAT(numbers, testing::Contains(saying.number)) << saying.speaker << " to " << host;
        EXPECT_EQ(std::ranges::adjacent_find(numbers, std::greater_equal()), numbers.end());
      }
    }
    return owed;
  }

 private:
  static constexpr int kStayTicks = 20;

  struct Saying {
    std::size_t speaker;
    int number;
    int tick;
    std::set<std::size_t> owed;
  };

  Playground& world_;
  std::vector<Saying> sayings_;
};

class Talking : public testing::TestWithParam<std::string> {
 protected:
  void gather() {
    world.add({500, 500});
    world.add({650, 560});
    world.add({900, 100});
    world.add_crowd(80);
    ASSERT_EQ(world.heal(), "");
    world.run_for(3s);
  }
  void set_loss(double loss) { world.cluster.network().set_faults({.delay_ms = 50, .loss = loss}); }
  bool comes_to_hear(std::size_t count, Duration limit = 30s) {
    return world.run_until([&] { return world.heard(kNear, kSpeaker).size() >= count; }, limit);
  }

  static constexpr std::size_t kSpeaker = 0;
  static constexpr std::size_t kNear = 1;
  static constexpr std::size_t kFar = 2;
  Playground world{{{"cast", GetParam()}}, {.faults = {.delay_ms = 50}, .aligned_ticks = false}};
};
INSTANTIATE_TEST_SUITE_P(Talk, Talking, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(Talking, AHundredWalkersWithTenPercentLossHearEachMessageOnceAndInOrder) {
  world.add_crowd(100);
  ASSERT_EQ(world.heal(), "");
  set_loss(0.1);
  world.start_walking();
  Chatter chatter(world);
  chatter.run(30);
  EXPECT_GT(chatter.expect_each_once_and_in_order(), 20'000);
}

TEST_P(Talking, TheSameHoldsWithUnequalAoisReorderingAndDuplicates) {
  Playground mixed({{"cast", GetParam()}, {"aoi", "50..300"}}, {.aligned_ticks = false});
  mixed.add_crowd(50);
  ASSERT_EQ(mixed.heal(), "");
  mixed.cluster.network().set_faults(
      {.delay_ms = 50, .loss = 0.05, .reorder = 0.1, .duplicate = 0.1});
  mixed.start_walking();
  Chatter chatter(mixed);
  chatter.run(15);
  EXPECT_GT(chatter.expect_each_once_and_in_order(), 1'500);
}

TEST_P(Talking, OnlyThoseWhoSawTheSpeakerAtTheTimeHearIt) {
  gather();
  world[kSpeaker].say({"reliable", true});
  world[kSpeaker].say({"", false});
  world.run_for(1s);
  const std::size_t latecomer = world.add({510, 500});
  world[kFar].move({490, 500});
  world.run_for(3s);
  world[kSpeaker].say({"later", true});
  world.run_for(10s);
  EXPECT_THAT(world.heard(kNear, kSpeaker), testing::UnorderedElementsAre("reliable", "", "later"));
  EXPECT_THAT(world.heard(latecomer, kSpeaker), ElementsAre("later"));
  EXPECT_THAT(world.heard(kFar, kSpeaker), ElementsAre("later"));
  for (std::size_t host = 1; host < world.size(); ++host) {
    EXPECT_EQ(world.heard(host, kSpeaker).empty(), !world.seen(host, kSpeaker)) << host;
  }
}

TEST_P(Talking, DirectMessagesKeepTheirPlaceAmongTheOthersAndReachNobodyElse) {
  gather();
  set_loss(0.15);
  std::vector<std::string> all;
  std::vector<std::string> public_ones;
  for (int i = 0; i < 60; ++i) {
    const bool direct = world.random.chance(0.5);
    all.push_back(std::to_string(i) + std::string(world.random.below(2500), '.'));
    if (!direct) public_ones.push_back(all.back());
    const auto is_taken = [&, taken = false]() mutable {
      try {
        if (!taken)
          world[kSpeaker].say(
              {all.back(), true, direct ? std::optional(world[kNear].id()) : std::nullopt});
      } catch (const SlowDown&) {
        return false;
      }
      return taken = true;
    };
    ASSERT_TRUE(world.run_until(is_taken, 20s));
    world.run_for(from_seconds(world.random.between(0, 0.3)));
  }
  world.run_for(20s);
  EXPECT_TRUE(world.heard(kNear, kSpeaker) == all);
  for (std::size_t host = 2; host < world.size(); ++host) {
    EXPECT_TRUE(!world.holds(host, kSpeaker) || world.heard(host, kSpeaker) == public_ones) << host;
  }
  EXPECT_EQ(world.count(kSpeaker, Event::Kind::kUndelivered, PeerId{}), 0);
}

TEST_P(Talking, TheSenderIsToldOfADirectMessageThatCannotBeDelivered) {
  gather();
  const PeerId id = world[kNear].id();
  const std::string text = random_bytes(world.random, 3000);
  world.cluster.kill(kNear);
  world[kSpeaker].say({text, true, id});
  const auto undelivered = [&] {
    return std::ranges::find(world.events[kSpeaker], Event::Kind::kUndelivered, &Event::kind);
  };
  ASSERT_TRUE(world.run_until([&] { return undelivered() != world.events[kSpeaker].end(); }, 12s));
  EXPECT_EQ(undelivered()->message.peer, id);
  EXPECT_TRUE(undelivered()->message.data == text);
}

TEST_P(Talking, AMessageAfterALongSilenceOrAsLastWordsComesWithoutDelay) {
  gather();
  world[kSpeaker].say({"first", true});
  world.run_for(40s);
  world[kSpeaker].say({"second", true});
  EXPECT_TRUE(comes_to_hear(2, 700ms));
  world[kSpeaker].say({"bye", true});
  world.cluster.leave(kSpeaker);
  EXPECT_TRUE(comes_to_hear(3, 700ms));
  EXPECT_THAT(world.heard(kNear, kSpeaker), ElementsAre("first", "second", "bye"));
}

TEST_P(Talking, TheLargestMessagesArriveWholeInSmallDatagrams) {
  gather();
  std::size_t largest = 0;
  world.cluster.filter = [&](auto, auto, const std::string& payload) {
    largest = std::max(largest, payload.size());
    return true;
  };
  const std::string text = random_bytes(world.random, 65536);
  EXPECT_THAT([&] { world[kSpeaker].say({text + "!"}); },
              ThrowsMessage<InputError>(HasSubstr("65536")));
  EXPECT_THAT([&] { world[kSpeaker].set_state(text.substr(0, 1025)); },
              ThrowsMessage<InputError>(HasSubstr("1024")));
  world[kSpeaker].say({text, true});
  world[kSpeaker].say({text, false});
  world[kSpeaker].say({text, true, world[kNear].id()});
  world[kSpeaker].set_pose(1, 2);
  world.run_for(200ms);
  world[kSpeaker].set_state(text.substr(0, 1024));
  ASSERT_TRUE(comes_to_hear(3));
  EXPECT_TRUE(world.heard(kNear, kSpeaker) == std::vector(3, text));
  EXPECT_TRUE(world.seen(kNear, kSpeaker).value().state == text.substr(0, 1024));
  EXPECT_LE(largest, 1200);
}

TEST_P(Talking, ASenderThatOutrunsItsLinkIsToldToSlowDownAndLosesNothing) {
  for (const Vec2 place : {Vec2{500, 500}, Vec2{650, 560}, Vec2{560, 520}}) world.add(place);
  ASSERT_EQ(world.heal(), "");
  world.cluster.network().set_faults({.delay_ms = 50, .link_rate = 30'000});
  std::vector<std::string> accepted;
  int refused = 0;
  for (int tick = 0; tick < 300; ++tick) {
    const std::string text = random_bytes(world.random, 20'000);
    try {
      world[kSpeaker].say({text, true});
      accepted.push_back(text);
    } catch (const SlowDown&) {
      ++refused;
    }
    world.run_for(100ms);
  }
  EXPECT_GT(refused, 200);
  EXPECT_GT(accepted.size(), 15) << "the line has room for 22, each in two copies";
  ASSERT_TRUE(comes_to_hear(accepted.size(), 120s)) << world.heard(kNear, kSpeaker).size();
  EXPECT_TRUE(world.heard(kNear, kSpeaker) == accepted);
}

TEST(Talk, AnAddresseeThatAsksButNeverGetsALargeDatagramIsGivenUp) {
  Playground world;
  world.add({1, 1});
  world.add({2, 2});
  ASSERT_EQ(world.heal(), "");
  world.cluster.filter = [](auto, auto, const std::string& payload) {
    return payload.size() < 900;
  };
  world[0].say({random_bytes(world.random, 1100), true, world[1].id()});
  world.run_for(12s);
  EXPECT_EQ(world.count(0, Event::Kind::kUndelivered, PeerId{}), 1);
}

TEST(Talk, NobodyEntersAJoinersViewBeforeItMaySpeak) {
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    Playground world({}, {.seed = seed, .aligned_ticks = false});
    for (const Vec2 position : {Vec2{1, 1}, Vec2{1, 1}, Vec2{2, 2}}) {
      const std::size_t joiner = world.add(position);
      if (joiner == 0) continue;
      ASSERT_TRUE(world.run_until([&] { return !world.events[joiner].empty(); }, 5s));
      ASSERT_EQ(world.events[joiner].front().kind, Event::Kind::kJoined) << seed;
    }
  }
}

TEST(Talk, APeerCanAnswerOneThatItDoesNotSee) {
  Playground world({{"aoi", "50"}, {"max-aoi", "400"}});
  const std::size_t sniper = world.add({300, 500}, 400);
  const std::size_t miner = world.add({600, 500});
  world.add_crowd(80);
  ASSERT_EQ(world.heal(), "");
  world[sniper].say({"I see you", true, world[miner].id()});
  ASSERT_TRUE(world.run_until([&] { return !world.heard(miner, sniper).empty(); }, 2s));
  world[miner].say({"where?", true, world[sniper].id()});
  world.run_for(1s);
  EXPECT_THAT(world.heard(sniper, miner), ElementsAre("where?"));
}

}  // namespace
}  // namespace earshot::test
