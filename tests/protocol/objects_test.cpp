#include <gmock/gmock.h>

#include <map>

#include "common/base/errors.h"
#include "tests/protocol/playground.h"
#include "tools/lab/sim/world_service.h"

namespace earshot::test {
namespace {

using objects::Change;
using objects::Object;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::size_t kServer = 99;

/// A playground with a world server, whose store outlives it.
class Objects : public testing::Test {
 protected:
  void begin(const SettingTexts& flags = {}, const network::Faults& faults = {}) {
    world.emplace(flags, sim::Cluster::Config{.faults = faults});
    start_server();
  }
  void start_server() {
    service.emplace(
        world::ServerConfig{options, world->settings.world, 1, sim::Cluster::key_from(++starts)},
        store, world->cluster.now());
    world->cluster.serve(kServer, *service);
  }
  std::size_t add(Vec2 position) {
    const std::size_t host = world->add(position);
    (*world)[host].set_world_server({sim::Cluster::address_of(kServer)});
    EXPECT_TRUE(world->run_until([&] { return (*world)[host].knows_world(); }, 20s));
    return host;
  }
  objects::Outcome outcome_of(std::size_t host) {
    std::vector<objects::Outcome> outcomes;
    for (int tick = 0; tick < 90 && outcomes.empty(); ++tick) {
      world->run_for(100ms);
      outcomes = (*world)[host].take_outcomes();
    }
    return outcomes.at(0);
  }
  objects::Outcome ask(std::size_t host, const Change& change) {
    (void)(*world)[host].change_object(change);
    return outcome_of(host);
  }
  std::vector<Object> shown(std::size_t host) {
    return (*world)[host].view(world->cluster.now()).objects;
  }
  bool comes_to_show(std::size_t host, std::size_t count, Duration limit = 10s) {
    return world->run_until([&] { return shown(host).size() == count; }, limit);
  }

  /// Stores large objects on a line from 500,500. Their ids say nothing of their distances.
  void hoard(std::uint32_t count) {
    store::Contents contents{.revision = 1, .next_id = count + 1};
    for (std::uint32_t id = 1; id <= count; ++id) {
      const double away = 0.1 * (id * 617 % count);
      contents.objects.push_back({id, 1, {500 + away, 500}, std::string(512, 'x')});
    }
    store.commit(contents);
  }
  /// Whether a new object reaches the watcher as fast as only a push can bring it.
  bool is_pushed(std::size_t maker, std::size_t watcher) {
    const std::size_t before = shown(watcher).size();
    ask(maker, {.position = (*world)[watcher].position()});
    return comes_to_show(watcher, before + 1, 300ms);
  }

  world::Options options{.changes = 0};
  store::Store store;
  std::uint64_t starts = 0;
  std::optional<sim::WorldService> service;
  std::optional<Playground> world;
};

TEST_F(Objects, EnterChangeAndLeaveWithoutWaitingForARefresh) {
  options.refresh = 60;
  begin();
  const std::size_t maker = add({100, 100});
  const std::size_t watcher = add({150, 100});
  const std::size_t far = add({900, 900});
  world->run_for(1s);
  const Object made = ask(maker, {.position = Vec2{120, 100}, .data = "sword"}).object;
  EXPECT_EQ(made, (Object{1, 1, {120, 100}, "sword"}));
  ask(maker, {Change::Kind::kChange, 1, 1, std::nullopt, "rust"});
  const objects::Outcome late = ask(watcher, {Change::Kind::kChange, 1, 1, std::nullopt, "gold"});
  EXPECT_TRUE(late.conflict);
  EXPECT_EQ(late.error, "object 1 has version 2, not 1");
  ask(maker, {Change::Kind::kChange, 1, 2, Vec2{900, 950}});
  EXPECT_TRUE(comes_to_show(far, 1, 1s));
  ask(maker, {Change::Kind::kDelete, 1});
  EXPECT_TRUE(comes_to_show(far, 0, 1s));

  std::vector<std::pair<Event::Kind, std::string>> story;
  for (const Event& event : world->events[watcher]) {
    if (event.object.id != 0) story.emplace_back(event.kind, event.object.data);
  }
  EXPECT_THAT(story, ElementsAre(std::pair(Event::Kind::kObjectEnter, "sword"),
                                 std::pair(Event::Kind::kObjectUpdate, "rust"),
                                 std::pair(Event::Kind::kObjectLeave, "rust")));
  EXPECT_TRUE(world->events[far].back().object.deleted);
}

class RareRefreshes : public Objects {
 protected:
  RareRefreshes() {
    options.refresh = 3600;
    options.grouping = world::Grouping::kCells;
    begin({{"object-gossip", "off"}, {"max-speed", "100"}});
    maker = add({100, 100});
    watcher = add({150, 100});
  }

  std::size_t maker = 0;
  std::size_t watcher = 0;
};

TEST_F(RareRefreshes, ChangesAreStillPushedAfterMinutesOfQuiet) {
  world->run_for(200s);
  EXPECT_TRUE(is_pushed(maker, watcher));
}

TEST_F(RareRefreshes, APeerSpeaksToTheServerBeforeANatWouldClose) {
  Time last = world->cluster.now();
  Duration longest{};
  world->cluster.filter = [&](std::size_t from, std::size_t to, const std::string&) {
    longest = std::max(longest, world->cluster.now() - last);
    if (from == watcher && to == kServer) last = world->cluster.now();
    return true;
  };
  world->run_for(60s);
  EXPECT_LT(longest, 11s);
}

TEST_F(RareRefreshes, PushesFollowAWalker) {
  for (int step = 1; step <= 100; ++step) {
    (*world)[watcher].move({150 + 7.0 * step, 100}, false);
    world->run_for(100ms);
  }
  EXPECT_TRUE(is_pushed(maker, watcher));
}

TEST_F(RareRefreshes, APeerCatchesUpWithARestartedServer) {
  world->run_for(2s);
  world->cluster.kill(kServer);
  start_server();
  ask(maker, {.position = Vec2{120, 100}});
  EXPECT_TRUE(comes_to_show(watcher, 1, 11s));
  EXPECT_TRUE(is_pushed(maker, watcher));
}

TEST_F(RareRefreshes, TheServerForgetsAPeerThatHasGone) {
  world->run_for(2s);
  world->cluster.kill(watcher);
  world->run_for(25s);
  EXPECT_EQ(service->server().channels().subscribers(), 1);
}

TEST_F(Objects, LargeObjectsComeNearestFirstAndWithoutAPause) {
  hoard(1000);
  begin();
  const std::size_t host = add({500, 500});
  for (int tick = 0; tick < 40; ++tick) {
    world->run_for(100ms);
    const std::vector<Object> objects = shown(host);
    for (const Object& object : objects) {
      ASSERT_LT(object.position.x, 500 + 0.1 * static_cast<double>(objects.size()));
    }
  }
  EXPECT_EQ(shown(host).size(), 1000);
}

TEST_F(Objects, LargeObjectsAllComeDespiteLossAndRareRefreshes) {
  options.refresh = 3600;
  hoard(1000);
  begin({}, {.delay_ms = 30, .jitter_ms = 5, .loss = 0.1});
  EXPECT_TRUE(comes_to_show(add({500, 500}), 1000, 20s));
}

TEST_F(Objects, LargeObjectsStayInViewWhileTheyAreFetchedAgain) {
  hoard(300);
  begin();
  const std::size_t host = add({500, 500});
  ASSERT_TRUE(comes_to_show(host, 300));
  world->cluster.kill(kServer);
  store::Contents changed = store.load();
  for (Object& object : changed.objects)
    object = {object.id, 2, object.position, std::string(500, 'y')};
  store.commit(changed);
  start_server();
  world->run_for(5s);
  EXPECT_EQ(shown(host), changed.objects);
  EXPECT_EQ(std::ranges::count(world->events[host], Event::Kind::kObjectLeave, &Event::kind), 0);
}

TEST_F(Objects, AChangeIsMadeOnceThoughItsAnswerDiesWithTheServer) {
  begin();
  const std::size_t maker = add({100, 100});
  world->cluster.filter = [](std::size_t from, std::size_t, const std::string&) {
    return from != kServer;
  };
  (void)(*world)[maker].change_object({.position = Vec2{1, 2}});
  world->run_for(2s);
  world->cluster.kill(kServer);
  world->cluster.filter = {};
  start_server();
  EXPECT_EQ(outcome_of(maker).object, (Object{1, 1, {1, 2}}));
  EXPECT_EQ(store.load().objects.size(), 1);
}

TEST_F(Objects, WithoutTheServerAChangeFailsAndPeersShareWhatTheyKnow) {
  for (const char* mode : {"voronoi", "coverage", "off"}) {
    options.objects = 300;
    begin({{"object-gossip", mode}});
    const std::size_t old = add({500, 500});
    world->run_for(2s);
    world->cluster.kill(kServer);
    const std::size_t newcomer = add({500, 500.5});
    ASSERT_GT(shown(old).size(), 10);
    EXPECT_THAT(ask(old, {Change::Kind::kDelete, 1}).error, HasSubstr("no answer"));
    EXPECT_EQ(shown(newcomer), mode == std::string("off") ? std::vector<Object>() : shown(old))
        << mode;
  }
}

TEST_F(Objects, AnOldCopyDoesNotBringBackWhatWasDeleted) {
  begin();
  const std::size_t taker = add({100, 100});
  const std::size_t stale = add({110, 100});
  ask(taker, {.position = Vec2{290, 100}});
  ASSERT_TRUE(comes_to_show(stale, 1));
  world->cluster.filter = [&](std::size_t from, std::size_t to, const std::string&) {
    return from != kServer || to != stale;
  };
  (*world)[taker].move({20, 100}, true);
  ask(taker, {Change::Kind::kDelete, 1, 1});
  world->run_for(2s);
  world->cluster.kill(kServer);
  (*world)[taker].move({200, 100}, true);
  EXPECT_FALSE(comes_to_show(taker, 1, 3s));
  EXPECT_TRUE(comes_to_show(add({200, 110}), 1)) << "the old copy was on offer";
}

TEST_F(Objects, ACrowdedAoiGetsTheNearestDespiteLoss) {
  options = {.objects = 3000, .layout = world::ObjectLayout::kUniform, .changes = 0};
  begin({{"aoi", "400"}}, {.loss = 0.2});
  const std::size_t host = add({500, 500});
  ASSERT_TRUE(comes_to_show(host, objects::kMaxPerAoi, 30s));
  double farthest = 0;
  for (const Object& object : shown(host))
    farthest = std::max(farthest, distance(object.position, {500, 500}));
  EXPECT_EQ(service->server().ledger().catalogue().within({{500, 500}, farthest}).size(),
            objects::kMaxPerAoi);
}

TEST_F(Objects, UnderFaultsVersionsOnlyRiseAndEveryoneEndsUpRight) {
  options.objects = 200;
  begin({{"walk", "waypoint"}, {"speed", "100"}},
        {.delay_ms = 30, .jitter_ms = 25, .loss = 0.1, .reorder = 0.1, .duplicate = 0.1});
  for (int peer = 0; peer < 20; ++peer) add({40.0 * peer, 500});
  world->start_walking();
  Random& random = world->random;
  for (int step = 0; step < 400; ++step) {
    const std::size_t host = random.below(20);
    const std::vector<Object> near = shown(host);
    if (near.empty()) continue;
    const Object& object = near[random.below(near.size())];
    (void)(*world)[host].change_object(
        step % 5 == 0 ? Change{Change::Kind::kDelete, object.id, object.version}
                      : Change{Change::Kind::kChange, object.id, object.version,
                               Vec2{random.between(0, 1000), random.between(0, 1000)}});
    world->run_for(50ms);
  }
  world->cluster.before_tick = {};
  world->run_for(10s);

  for (std::size_t host = 0; host < 20; ++host) {
    std::map<objects::Id, Object> last;
    for (const Event& event : world->events[host]) {
      if (event.object.id == 0) continue;
      ASSERT_FALSE(last[event.object.id].deleted);
      ASSERT_GE(event.object.version, last[event.object.id].version);
      last[event.object.id] = event.object;
    }
    std::vector<Object> truly;
    for (const Object* object :
         service->server().ledger().catalogue().within({(*world)[host].position(), 200})) {
      truly.push_back(*object);
    }
    EXPECT_THAT(shown(host), testing::UnorderedElementsAreArray(truly));
  }
}

TEST_F(Objects, AChangeThatCannotBeRightIsRefusedAtOnce) {
  begin();
  Node& node = (*world)[add({1, 1})];
  for (const Change& change :
       std::vector<Change>{{},
                           {.position = Vec2{1001, 0}},
                           {.position = Vec2{NAN, 0}},
                           {.position = Vec2{}, .data = std::string(513, 'x')},
                           {Change::Kind::kChange, 1},
                           {Change::Kind::kDelete}}) {
    EXPECT_THROW((void)node.change_object(change), InputError);
  }
  for (int count = 0; count < 256; ++count)
    (void)node.change_object({.position = Vec2{}, .data = std::string(512, 'x')});
  EXPECT_THROW((void)node.change_object({.position = Vec2{}}), SlowDown);
  EXPECT_TRUE(comes_to_show(0, 256));
}

TEST(ObjectFigures, GossipLiftsTheJaccardAndHalvesTheServersUpload) {
  const auto run = [](const char* gossip, const char* refresh) {
    return simulate({{"world", "2200x2200"},
                     {"peers", "100"},
                     {"objects", "200"},
                     {"aoi", "100"},
                     {"walk", "hotspots"},
                     {"speed", "106"},
                     {"seconds", "15"},
                     {"delay", "25"},
                     {"object-changes", "0"},
                     {"object-gossip", gossip},
                     {"refresh", refresh}})
        .summary;
  };
  const score::Summary helped = run("voronoi", "1.5");
  const score::Summary eager = run("off", "0.5");
  EXPECT_LT(run("off", "1.5").object_jaccard, 0.75);
  EXPECT_GT(helped.object_jaccard, std::max(0.9, *eager.object_jaccard));
  EXPECT_LT(helped.server_upload, *eager.server_upload / 2);
  const score::Summary paper = run("coverage", "1.5");
  EXPECT_GT(paper.area_coverage, 0.9);
  EXPECT_GT(paper.upload_mean, helped.upload_mean);
}

TEST(ObjectFigures, MergedCellsBeatLargerCellsAsPeersMove) {
  const auto rate = [](const char* grouping, const char* side) {
    return *simulate({{"world", "100x100"},
                      {"peers", "100"},
                      {"aoi", "10"},
                      {"speed", "0.5"},
                      {"objects", "1000"},
                      {"object-layout", "uniform"},
                      {"object-changes", "200"},
                      {"seconds", "15"},
                      {"channels", "49"},
                      {"grouping", grouping},
                      {"channel-cell", side}})
                .summary.superfluous_rate;
  };
  EXPECT_NEAR(rate("cells", "10"), 0.598, 0.05);
  EXPECT_NEAR(rate("cells", "16"), 0.740, 0.05);
  EXPECT_LT(rate("cheapest", "10"), 0.69);
}

}  // namespace
}  // namespace earshot::test
