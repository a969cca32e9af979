#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

using testing::ElementsAre;

constexpr Duration kLine = 25ms;
constexpr Duration kInstant = 1ms;

/// A player at 500,500 and a watcher nearby, in a world whose ticks are far apart.
class Near : public testing::Test {
 protected:
  static constexpr std::size_t kPlayer = 0;
  static constexpr std::size_t kWatcher = 1;

  Near() {
    world.add({500, 500});
    world.add({500, 540});
    world.add({620, 500});
    EXPECT_EQ(world.heal(), "");
    world.run_for(5s);
  }

  [[nodiscard]] SeenPeer seen() const { return world.seen(kWatcher, kPlayer).value(); }
  /// Gives the positions at which the watcher drew the player, after each frame.
  std::vector<Vec2> walk(Vec2 velocity, int frames, Duration frame = 20ms) {
    std::vector<Vec2> drawn;
    for (int count = 0; count < frames; ++count) {
      at = at + velocity * to_seconds(frame);
      world[kPlayer].move(at);
      world.run_for(frame);
      drawn.push_back(seen().position);
    }
    return drawn;
  }
  std::vector<Event> take_events(Event::Kind kind) {
    std::vector<Event> events = std::exchange(world.events[kWatcher], {});
    for (Event& event : world[kWatcher].take_events()) events.push_back(std::move(event));
    std::erase_if(events, [&](const Event& event) { return event.kind != kind; });
    return events;
  }

  Playground world{{{"rate", "2"}, {"heading-unit", "degrees"}, {"max-speed", "100"}},
                   {.faults = {.delay_ms = 25}, .aligned_ticks = false}};
  Vec2 at{500, 500};
};

TEST_F(Near, ATurnAStateAndAMessageTakeOnlyTheLinesDelay) {
  walk({50, 0}, 40);
  walk({0, 50}, 2);
  EXPECT_LT(distance(seen().velocity, {0, 50}), 1);
  world.run_for(30ms);

  world[kPlayer].set_state("armed");
  world[kPlayer].say({"hello"});
  const Duration said = world[kPlayer].clock(world.cluster.now()).time;
  world.run_for(kLine + kInstant);
  EXPECT_EQ(seen().state, "armed");
  const std::vector<Event> heard = take_events(Event::Kind::kMessage);
  ASSERT_EQ(heard.size(), 1);
  EXPECT_NEAR(to_seconds(heard[0].message.sent_at), to_seconds(said), 0.005);
}

TEST_F(Near, AGivenVelocityShowsFromTheFirstMove) {
  world[kPlayer].move(at, false, Vec2{-30, 40});
  const Duration moved = world[kPlayer].clock(world.cluster.now()).time;
  world.run_for(kLine + kInstant);
  EXPECT_EQ(seen().velocity, (Vec2{-30, 40}));
  EXPECT_NEAR(to_seconds(seen().sent_at), to_seconds(moved), 0.005);
}

TEST_F(Near, EachStateThatIsHeldFor50MsIsSeen) {
  for (char letter = 'a'; letter <= 'z'; ++letter) {
    world[kPlayer].set_state({letter});
    walk({50, 0}, 5, 10ms);
    EXPECT_EQ(seen().state, std::string{letter});
  }
}

TEST_F(Near, AStraightWalkNeverStepsBackHoweverUnevenItsFrames) {
  Random random(3);
  for (const Duration longest : {4ms, 30ms, 90ms}) {
    at = {400, 500};
    world[kPlayer].move(at, true);
    world.run_for(1s);
    const Time start = world.cluster.now();
    double drawn = seen().position.x;
    while (world.cluster.now() < start + 3s) {
      // The position is that of the frame's start, and the game takes a while to send it.
      at.x = 400 + 50 * to_seconds(world.cluster.now() - start);
      world.run_for(Duration(random.below(static_cast<std::uint64_t>(longest.count() / 4))));
      world[kPlayer].move(at);
      for (auto wait = Duration(random.below(static_cast<std::uint64_t>(longest.count())));
           wait >= Duration{}; wait -= 5ms) {
        world.run_for(std::min<Duration>(wait, 5ms) + 100us);
        ASSERT_GE(seen().position.x, std::exchange(drawn, seen().position.x)) << longest.count();
      }
    }
    EXPECT_NEAR(drawn, at.x, 8);
  }
}

TEST_F(Near, AStopIsOvershotOnlyByTheLatencyAndEndsExactly) {
  walk({50, 0}, 50);
  for (const Vec2 drawn : walk({}, 30))
    EXPECT_LE(drawn.x - at.x, 50 * to_seconds(kLine + 20ms) + 0.2);
  EXPECT_LT(distance(seen().position, at), 0.1);
}

TEST_F(Near, ACorrectionIsBlendedInUnlessTheGameAsksOtherwise) {
  at.x += 8;
  world[kPlayer].move(at);
  world.run_for(kLine + 10ms);
  EXPECT_GT(seen().position.x, 500);
  EXPECT_LT(seen().position.x, 502);
  for (const SeenPeer& peer : world[kWatcher].view(world.cluster.now(), Smoothing::kOff).peers) {
    if (peer.id != world[kPlayer].id()) continue;
    EXPECT_EQ(peer.position, at);
  }
  world.run_for(300ms);
  EXPECT_EQ(seen().position, at);
}

TEST_F(Near, EvenAShortTeleportIsAJump) {
  world[kPlayer].move({508, 500}, true);
  world.run_for(kLine + kInstant);
  EXPECT_EQ(seen().position, (Vec2{508, 500}));
}

TEST_F(Near, AHeadingTurnsTheShortWay) {
  world[kPlayer].set_pose(std::nullopt, 340);
  world.run_for(1s);
  world[kPlayer].set_pose(std::nullopt, 20);
  std::set<double> headings;
  for (int frame = 0; frame < 20; ++frame) {
    world.run_for(10ms);
    headings.insert(seen().heading.value());
    EXPECT_LT(std::abs(turn_between(0, seen().heading.value(), 360)), 21);
  }
  EXPECT_GT(headings.size(), 5);
  EXPECT_NEAR(seen().heading.value(), 20, 0.5);
}

TEST_F(Near, ARadiusLeavesOutThoseBeyondIt) {
  for (const bool reliable : {false, true}) world[kPlayer].say({"psst", reliable, {}, 60});
  world[kPlayer].say({"all"});
  world.run_for(3s);
  EXPECT_THAT(world.heard(kWatcher, kPlayer), testing::UnorderedElementsAre("psst", "psst", "all"));
  EXPECT_THAT(world.heard(2, kPlayer), ElementsAre("all"));
}

TEST_F(Near, AMessageThatOutlivesItsTtlIsDropped) {
  world[kPlayer].say({.data = "late", .ttl = 0.01});
  world[kPlayer].say({.data = "in time", .ttl = 0.04});
  world.run_for(3s);
  EXPECT_THAT(world.heard(kWatcher, kPlayer), ElementsAre("in time"));
  EXPECT_THROW(world[kPlayer].say({.reliable = true, .ttl = 1}), InputError);
  EXPECT_THROW(world[kPlayer].say({.ttl = 0}), InputError);
  EXPECT_THROW(world[kPlayer].say({.radius = -1}), InputError);
  EXPECT_THROW(world[kPlayer].say({.to = world[kWatcher].id(), .radius = 1}), InputError);
}

SettingTexts arena(SettingTexts more) {
  more.insert(more.begin(), {{"peers", "24"},
                             {"world", "400x400"},
                             {"walk", "players"},
                             {"delay", "25"},
                             {"loss", "0.01"},
                             {"say", "20@1"},
                             {"tick-phase", "random"},
                             {"seconds", "10"}});
  return more;
}

TEST(Players, InAnArenaAreDrawnCloselyAndSmoothlyAtAnyTickRate) {
  for (const char* rate : {"10", "3"}) {
    const score::Summary figures = simulate(arena({{"rate", rate}})).summary;
    EXPECT_LT(figures.drift_near.value(), 0.8) << rate;
    EXPECT_LT(figures.drift_near_p99.value(), 4.5) << rate;
    EXPECT_LT(figures.snaps.value(), 0.1) << rate;
    EXPECT_LT(figures.heading_error_near.value(), 10) << rate;
    EXPECT_LT(figures.message_latency_near_p99.value(), 0.06) << rate;
    EXPECT_GT(figures.message_delivery.value(), 0.97) << rate;
    EXPECT_LT(figures.upload_mean, 8300) << rate;
  }
}

TEST(Players, InACrowdChatCostsAboutOneCopyAndTheNearestAreBetterThanInVoroCast) {
  constexpr double kSignatureBytes = 64;
  const SettingTexts crowd{
      {"peers", "100"}, {"world", "550x550"}, {"loss", "0"}, {"say", "200@1"}, {"seconds", "5"}};
  const score::Summary figures = simulate(arena(crowd)).summary;
  EXPECT_GT(figures.message_delivery.value(), 0.98);
  EXPECT_LT(figures.upload_by_purpose.messages,
            1.6 * (200 + kSignatureBytes) * figures.neighbours_mean.value());
  SettingTexts published = arena(crowd);
  published.emplace_back("cast", "vorocast");
  EXPECT_LT(figures.drift_near.value(), simulate(published).summary.drift_near.value());
}

TEST(Players, AVoiceReachesTheNearestInTimeOverALimitedUplink) {
  Playground world({{"world", "300x300"}, {"uplink", "40000"}, {"walk", "players"}},
                   {.faults = {.delay_ms = 25}, .aligned_ticks = false});
  world.add({150, 150});
  world.add_crowd(23);
  ASSERT_EQ(world.heal(), "");
  const std::vector<SeenPeer> nearest = world[0].nearest(world.cluster.now(), 8);
  constexpr std::size_t kFrames = 300;
  for (std::size_t frame = 0; frame < kFrames; ++frame) {
    std::string noise(60, ' ');
    for (char& byte : noise) byte = static_cast<char>(world.random.next());
    world[0].say({.data = noise, .ttl = 0.15});
    world.run_for(33ms);
  }
  world.run_for(1s);
  ASSERT_EQ(nearest.size(), 8);
  for (std::size_t host = 1; host < world.size(); ++host) {
    const bool is_near = std::ranges::count(nearest, world[host].id(), &SeenPeer::id) > 0;
    EXPECT_GE(world.heard(host, 0).size(), is_near ? kFrames * 98 / 100 : 0) << host;
  }
}

}  // namespace
}  // namespace earshot::test
