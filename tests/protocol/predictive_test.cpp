#include <gtest/gtest.h>

#include <deque>

#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

// A part of the crowd of 1,000, at its density.
score::Summary crowd(const char* cast, const SettingTexts& more = {}) {
  SettingTexts flags{
      {"cast", cast}, {"peers", "360"}, {"world", "600x600"}, {"delay", "100"}, {"seconds", "10"}};
  flags.insert(flags.end(), more.begin(), more.end());
  return simulate(flags).summary;
}

TEST(Predictive, ShowsTheCrowdBetterThanVoroCastForTwoFifthsOfTheUpload) {
  const score::Summary tracks = crowd("predictive");
  EXPECT_LT(tracks.upload_mean, crowd("vorocast").upload_mean * 0.4);
  EXPECT_GT(tracks.consistency, 0.99);
  EXPECT_LT(tracks.ghosts, 0.01);
  EXPECT_LT(tracks.drift.value(), 2.5);
}

TEST(Predictive, MendsWhatIsLost) {
  const score::Summary lossy = crowd("predictive", {{"loss", "0.05"}});
  EXPECT_GT(lossy.consistency, 0.98);
  EXPECT_LT(lossy.drift.value(), 4);
}

TEST(Predictive, BeatsVoroCastWithErraticWalkers) {
  // Dense and long enough for the bounds to widen as far as they will.
  const SettingTexts erratic{
      {"walk", "direction"}, {"turn", "1"}, {"world", "500x500"}, {"seconds", "15"}};
  const score::Summary tracks = crowd("predictive", erratic);
  const score::Summary tree = crowd("vorocast", erratic);
  EXPECT_LT(tracks.upload_mean, tree.upload_mean);
  EXPECT_LT(tracks.drift.value(), 0.87 * tree.drift.value());
  EXPECT_GT(tracks.consistency, 0.98);
  // Stale tracks that are handed on would pile up.
  EXPECT_LT(tracks.ghosts, 0.015);
}

TEST(Predictive, AStillCrowdIsQuietAndYetMissesItsDeadWithinFiveSeconds) {
  Playground world({{"world", "450x450"}}, {.faults = {.delay_ms = 100}});
  world.add_crowd(200);
  ASSERT_EQ(world.heal(), "");
  world.run_for(10s);
  const auto sent = [&] {
    std::uint64_t bytes = 0;
    for (std::size_t host = 0; host < world.size(); ++host)
      bytes += world[host].counters().link.sent_bytes;
    return bytes;
  };
  const std::uint64_t before = sent();
  world.run_for(10s);
  EXPECT_LT((sent() - before) / 10 / world.size(), 1000);

  for (std::size_t dead = 0; dead < 5; ++dead) {
    const PeerId id = world[dead].id();
    world.cluster.kill(dead);
    world.run_for(5s);
    for (const std::size_t host : world.cluster.live_hosts())
      EXPECT_FALSE(world.seen(host, id)) << host;
  }
}

TEST(Predictive, AStillCrowdLosesNobodyOnceOldLinksAreForgotten) {
  Playground world({{"world", "400x400"}}, {.faults = {.delay_ms = 100}});
  world.add_crowd(80);
  ASSERT_EQ(world.heal(), "");
  world.events.assign(world.size(), {});
  world.run_for(150s);
  std::size_t changes = 0;
  for (const std::vector<Event>& events : world.events)
    changes +=
        static_cast<std::size_t>(std::ranges::count(events, Event::Kind::kLeave, &Event::kind));
  EXPECT_EQ(changes, 0);
}

TEST(Predictive, AnEverChangingStateKeepsReachingTheEdgeOfTheView) {
  Playground world({{"world", "400x200"}, {"rate", "20"}, {"state-bytes", "16"}},
                   {.faults = {.delay_ms = 20}});
  world.add_crowd(55);
  ASSERT_EQ(world.heal(), "");
  std::vector<View> before;
  before.reserve(world.size());
  for (std::size_t host = 0; host < world.size(); ++host)
    before.push_back(world[host].view(world.cluster.now()));
  world.run_for(2s);
  int stale = 0;
  for (std::size_t host = 0; host < world.size(); ++host) {
    for (const SeenPeer& peer : before[host].peers)
      stale += world.seen(host, peer.id).value().state == peer.state ? 1 : 0;
  }
  EXPECT_EQ(stale, 0);
}

class Budgets : public testing::TestWithParam<std::pair<const char*, double>> {};

INSTANTIATE_TEST_SUITE_P(Cast, Budgets,
                         testing::Values(std::pair("predictive", 4000.0),
                                         std::pair("fibocast", 13000.0)),
                         [](const auto& mode) { return mode.param.first; });

TEST_P(Budgets, HoldOverAnyFiveSecondsFromTheStart) {
  const auto [cast, budget] = GetParam();
  Playground world({{"cast", cast}, {"world", "500x500"}},
                   {.faults = {.delay_ms = 100}, .keys = {{1}}});
  std::map<std::size_t, std::deque<std::pair<Time, std::size_t>>> windows;
  std::size_t most = 0;
  world.cluster.filter = [&](std::size_t from, std::size_t, const std::string& payload) {
    if (from % 5 != 4) return true;
    auto& window = windows[from];
    window.emplace_back(world.cluster.now(), payload.size() + 28);
    while (world.cluster.now() - window.front().first >= 5s) window.pop_front();
    std::size_t bytes = 0;
    for (const auto& [when, size] : window) bytes += size;
    most = std::max(most, bytes);
    return true;
  };
  for (std::size_t host = 0; host < 250; ++host) {
    world.settings.uplink = host % 5 == 4 ? budget : 0;
    world.add_crowd(1);
    if (host % 5 == 0) world.run_for(100ms);
  }
  world.start_walking();
  world.run_for(20s);
  EXPECT_LE(most, 5 * budget);
  EXPECT_GT(most, 4 * budget);

  double near = 0;
  double shown = 0;
  for (int sample = 0; sample < 6; ++sample, world.run_for(700ms)) {
    for (std::size_t watcher = 0; watcher < world.size(); ++watcher) {
      const std::vector<SeenPeer> seen = world[watcher].view(world.cluster.now()).peers;
      for (std::size_t weak = 4; weak < world.size(); weak += 5) {
        if (weak == watcher || distance(world[weak].position(), world[watcher].position()) > 150)
          continue;
        ++near;
        shown += static_cast<double>(std::ranges::count(seen, world[weak].id(), &SeenPeer::id));
      }
    }
  }
  // FiboCast thins far avatars even where no uplink is short, and its brief links need handshakes.
  EXPECT_GT(shown / near, std::string_view(cast) == "fibocast" ? 0.85 : 0.95);
}

}  // namespace
}  // namespace earshot::test
