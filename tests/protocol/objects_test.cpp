#include <gmock/gmock.h>

#include <map>

#include "common/base/errors.h"
#include "tests/protocol/playground.h"
#include "tools/sim/world_service.h"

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
    service.emplace(world::ServerConfig{options, world->settings.world, 1, ++starts}, store,
                    world->cluster.now());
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
  EXPECT_THROW((void)node.change_object({.position = Vec2{}}), talk::SlowDown);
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
