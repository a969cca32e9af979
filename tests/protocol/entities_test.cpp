#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "proto/wire.pb.h"
#include "tests/protocol/playground.h"
#include "tests/protocol/walled_map.h"

namespace earshot::test {
namespace {

using entities::Id;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;
using testing::ThrowsMessage;

std::optional<SeenEntity> entity_seen(const Playground& world, std::size_t watcher, Id id) {
  const std::vector<SeenEntity> all = world.view(watcher).entities;
  const auto found = std::ranges::find(all, id, &SeenEntity::id);
  return found == all.end() ? std::nullopt : std::optional(*found);
}

std::vector<std::size_t> owners_of(const Playground& world, Id id) {
  std::vector<std::size_t> owners = world.cluster.live_hosts();
  std::erase_if(owners, [&](std::size_t host) {
    const auto seen = entity_seen(world, host, id);
    return !seen || seen->body.id != world[host].id();
  });
  return owners;
}

/// Each has one owner, and all who are close to it show that one.
bool are_settled(const Playground& world, const std::vector<Id>& ids) {
  return std::ranges::all_of(ids, [&](Id id) {
    const std::vector<std::size_t> owners = owners_of(world, id);
    if (owners.size() != 1) return false;
    const SeenPeer truth = entity_seen(world, owners[0], id)->body;
    return std::ranges::all_of(world.cluster.live_hosts(), [&](std::size_t host) {
      const auto seen = entity_seen(world, host, id);
      return distance(world[host].position(), truth.position) > 0.9 * world.settings.aoi ||
             (seen && seen->body.id == truth.id && seen->body.state == truth.state);
    });
  });
}

std::vector<Id> spawn_pets(Playground& world, std::size_t owner, int count, std::size_t bytes = 4) {
  std::vector<Id> ids;
  for (int pet = 0; pet < count; ++pet) {
    const Vec2 offset{world.random.between(-60, 60), world.random.between(-60, 60)};
    ids.push_back(world[owner].spawn(
        {.placement = {api::nearest_inside(world[owner].position() + offset, world.settings.world)},
         .state = std::string(bytes, static_cast<char>(pet)),
         .is_persistent = true}));
  }
  return ids;
}

class Things : public testing::TestWithParam<std::string> {
 protected:
  Playground world{{{"cast", GetParam()}, {"aoi", "100"}}, {.faults = {.delay_ms = 25}}};
};

TEST_P(Things, AreSeenByWhoeverHoldsThemAndNotTheirOwner) {
  const std::size_t owner = world.add({100, 500});
  const std::size_t beside_it = world.add({290, 500});
  const std::size_t far_away = world.add({900, 900});
  const std::size_t beside_owner = world.add({40, 500});
  ASSERT_EQ(world.heal(), "");
  const Id pet = world[owner].spawn({{{220, 500}}, {.height = 2}, "dog"});
  const Id stray = world[owner].spawn({{{880, 880}}});
  world.run_for(1500ms);
  ASSERT_FALSE(world.seen(beside_it, owner));
  const SeenPeer seen = entity_seen(world, beside_it, pet).value().body;
  EXPECT_EQ(seen.id, world[owner].id());
  EXPECT_EQ(seen.position, (Vec2{220, 500}));
  EXPECT_EQ(seen.height, 2);
  EXPECT_EQ(seen.state, "dog");
  EXPECT_TRUE(entity_seen(world, far_away, stray));
  EXPECT_FALSE(entity_seen(world, far_away, pet));
  EXPECT_THAT(world.view(beside_owner).entities, IsEmpty());

  world.run_for(30s);
  world[owner].set_entity_state({pet, "wet dog"});
  world[owner].despawn(stray);
  world.run_for(1s);
  EXPECT_EQ(entity_seen(world, beside_it, pet).value().body.state, "wet dog");
  EXPECT_THAT(world.events_of(beside_it, Event::Kind::kEntityEnter), SizeIs(1));
  EXPECT_THAT(world.events_of(far_away, Event::Kind::kEntityLeave), SizeIs(1));
}

TEST_P(Things, OutliveAKilledOwnerIfTheyArePersistent) {
  world.add({500, 500});
  for (int other = 0; other < 12; ++other)
    world.add({world.random.between(380, 620), world.random.between(380, 620)});
  ASSERT_EQ(world.heal(), "");
  const std::vector<Id> pets = spawn_pets(world, 0, 20);
  const Id spark = world[0].spawn({{{500, 500}}});
  ASSERT_TRUE(world.run_until([&] { return are_settled(world, pets); }, 3s));
  world.cluster.kill(0);
  world.run_for(5s);
  EXPECT_TRUE(are_settled(world, pets));
  std::size_t adoptions = 0;
  for (const std::size_t host : world.cluster.live_hosts()) {
    EXPECT_FALSE(entity_seen(world, host, spark));
    adoptions += world.events_of(host, Event::Kind::kEntityOwned).size();
    for (const Event& left : world.events_of(host, Event::Kind::kEntityLeave))
      EXPECT_EQ(left.entity.id, spark);
  }
  EXPECT_GE(adoptions, 20U);
  EXPECT_LE(adoptions, 30U);
}

INSTANTIATE_TEST_SUITE_P(, Things, testing::Values("predictive", "vorocast", "direct"),
                         [](const auto& mode) { return mode.param; });

/// By the crowd's size and cast mode. In a published mode, parcels carry the bulletins.
class Owning : public testing::TestWithParam<std::pair<std::size_t, std::string>> {
 protected:
  void gather(double loss, std::uint64_t seed = 1) {
    world.emplace(SettingTexts{{"world", "400x400"}, {"cast", GetParam().second}},
                  sim::Cluster::Config{.seed = seed,
                                       .faults = {.delay_ms = 40, .jitter_ms = 10, .loss = loss}});
    world->add({200, 200});
    world->add_crowd(GetParam().first - 1);
    ASSERT_EQ(world->heal(), "");
  }

  std::optional<Playground> world;
};

TEST_P(Owning, IsSettledWithinFiveSecondsOfAKillAmongWalkers) {
  for (const std::uint64_t seed : {1U, 4U, 7U}) {
    gather(0.01, seed);
    world->start_walking();
    const std::vector<Id> pets = spawn_pets(*world, 0, 20);
    world->run_for(2s);
    world->cluster.kill(0);
    world->run_for(5s);
    for (const Id pet : pets) EXPECT_THAT(owners_of(*world, pet), SizeIs(1)) << seed;
    // Nor does one at the edge, who has waited longest, adopt it again.
    for (const std::size_t host : world->cluster.live_hosts()) world->events[host].clear();
    world->run_for(3s);
    for (const std::size_t host : world->cluster.live_hosts())
      EXPECT_THAT(world->events_of(host, Event::Kind::kEntityOwned), IsEmpty()) << seed;
  }
}

TEST_P(Owning, IsSettledWithinFiveSecondsOfAPartition) {
  for (const bool owner_dies : {false, true}) {
    gather(0.01);
    const std::vector<Id> pets = spawn_pets(*world, 0, 20);
    world->run_for(2s);
    world->split([](std::size_t host) { return host % 2 == 0; });
    if (owner_dies) world->cluster.kill(0);
    world->run_for(15s);
    for (const Id pet : pets) EXPECT_THAT(owners_of(*world, pet), SizeIs(2));
    world->mend();
    ASSERT_EQ(owner_dies ? world->heal() : "", "");
    world->run_for(5s);
    for (const Id pet : pets) {
      ASSERT_THAT(owners_of(*world, pet), SizeIs(1)) << owner_dies;
      EXPECT_TRUE(owner_dies || owners_of(*world, pet)[0] == 0);
    }
    EXPECT_TRUE(world->run_until([&] { return are_settled(*world, pets); }, 10s));
  }
}

TEST_P(Owning, PassesOnAtOnceWhenTheOwnerSaysGoodbye) {
  gather(0);
  const std::vector<Id> pets = spawn_pets(*world, 0, 20);
  world->run_for(1s);
  world->cluster.leave(0);
  EXPECT_TRUE(world->run_until([&] { return are_settled(*world, pets); }, 1500ms));
}

TEST_P(Owning, TheMostAndLargestReachAllAndALateJoinerDespiteLoss) {
  gather(0.1);
  std::vector<Id> pets = spawn_pets(*world, 0, entities::kMaxOwned, entities::kMaxStateBytes);
  EXPECT_THAT([&] { std::ignore = (*world)[0].spawn({}); },
              ThrowsMessage<InputError>(HasSubstr("256 entities")));
  world->run_for(2s);
  for (; pets.size() > 200; pets.pop_back()) (*world)[0].despawn(pets.back());
  for (std::size_t pet = 0; pet < 50; ++pet) (*world)[0].set_entity_state({pets[pet], "changed"});
  const std::size_t late = world->add({210, 210});
  for (int second = 0; second < 60 && (second < 5 || !are_settled(*world, pets)); second += 5)
    world->run_for(5s);
  EXPECT_TRUE(are_settled(*world, pets));
  EXPECT_THAT(world->view(late).entities, SizeIs(200));
}

TEST_P(Owning, OneThatIsMovedInFramesIsDrawnCloseAndSmoothly) {
  gather(0.01);
  const auto truth_at = [&](Time time) {
    const double angle = to_seconds(time.time_since_epoch()) * 1.5;
    return Vec2{200 + 40 * std::cos(angle), 200 + 40 * std::sin(angle)};
  };
  const std::size_t watcher = world->add({201, 201});
  ASSERT_EQ(world->heal(), "");
  const Id car = (*world)[0].spawn({{truth_at(world->cluster.now())}});
  double error = 0;
  Vec2 before;
  for (int frame = -30; frame < 150; ++frame) {
    (*world)[0].move_entity({car, entities::Placement{truth_at(world->cluster.now())}});
    world->run_for(33ms);
    if (frame < -1) continue;
    const Vec2 drawn = entity_seen(*world, watcher, car).value().body.position;
    error += distance(drawn, truth_at(world->cluster.now())) / 150;
    if (frame >= 0) {
      EXPECT_LT(distance(drawn, before), 5) << "it goes 2 in a frame";
    }
    before = drawn;
  }
  EXPECT_LT(error, 3);
}

INSTANTIATE_TEST_SUITE_P(Few, Owning, testing::Values(std::pair(12, "predictive")));
INSTANTIATE_TEST_SUITE_P(HeavyMany, Owning,
                         testing::Values(std::pair(60, "predictive"), std::pair(30, "vorocast")));

class Gifts : public testing::Test {
 protected:
  void SetUp() override {
    for (const double x : {100, 150, 200, 900}) world.add({x, 100});
    ASSERT_EQ(world.heal(), "");
    world.run_for(3s);
    ball = world[0].spawn({{{120, 100}}, {}, "ball"});
    world.run_for(500ms);
  }

  Playground world{{}, {.faults = {.delay_ms = 30}}};
  Id ball{};
};

TEST_F(Gifts, ChangeTheOwnerAndLeaveNoView) {
  world[0].give(ball, world[1].id());
  EXPECT_THAT([&] { world[0].despawn(ball); }, ThrowsMessage<InputError>(HasSubstr("being given")));
  world.run_for(1s);
  EXPECT_EQ(owners_of(world, ball), std::vector<std::size_t>{1});
  EXPECT_TRUE(are_settled(world, {ball}));
  EXPECT_EQ(world.events_of(1, Event::Kind::kEntityOwned).at(0).entity.body.state, "ball");
  EXPECT_THAT([&] { world[0].despawn(ball); },
              ThrowsMessage<InputError>(HasSubstr("does not own")));

  world[1].give(ball, world[3].id());
  world.run_for(3s);
  EXPECT_EQ(owners_of(world, ball), std::vector<std::size_t>{3});
  world[3].give(ball, world[0].id());
  world.run_for(3s);
  EXPECT_EQ(owners_of(world, ball), std::vector<std::size_t>{0});
  for (const std::size_t host : {0U, 1U, 2U}) {
    EXPECT_THAT(world.events_of(host, Event::Kind::kEntityLeave), IsEmpty()) << host;
    EXPECT_THAT(world.events_of(host, Event::Kind::kMessage), IsEmpty());
  }
}

TEST_F(Gifts, ComeBackFromThoseWhoAreAbsentDeadOrBlockUs) {
  const PeerId dead = world[2].id();
  world.cluster.kill(2);
  world[1].set_blocked(world[0].id(), true);
  std::size_t returns = 0;
  for (const PeerId to : {dead, PeerId{12345}, world[1].id()}) {
    world[0].give(ball, to);
    ++returns;
    ASSERT_TRUE(world.run_until(
        [&] { return world.events_of(0, Event::Kind::kEntityOwned).size() == returns; }, 15s));
    EXPECT_EQ(owners_of(world, ball), std::vector<std::size_t>{0});
  }
  EXPECT_THAT(world.events_of(0, Event::Kind::kUndelivered), IsEmpty());
  EXPECT_THAT(world.view(1).entities, IsEmpty());
}

TEST_F(Gifts, AreNeverLostAsAnAdoptedOneIsPassedRoundOnABadLine) {
  const Id pet = spawn_pets(world, 3, 1).at(0);
  world.run_for(1s);
  world.cluster.leave(3);
  ASSERT_TRUE(world.run_until([&] { return owners_of(world, pet).size() == 1; }, 10s));
  world.cluster.network().set_faults(
      {.delay_ms = 30, .jitter_ms = 25, .loss = 0.05, .reorder = 0.3});
  for (int pass = 0; pass < 60; ++pass) {
    const std::size_t from = owners_of(world, pet).at(0);
    const std::size_t to = (from + 1 + world.random.below(2)) % 3;
    world[from].move_entity({pet, entities::Placement{{150, world.random.between(50, 150)}}});
    world.run_for(5ms);
    world[from].give(pet, world[to].id());
    world.run_for(3s);
    ASSERT_EQ(owners_of(world, pet), std::vector{to}) << pass;
  }
}

TEST_F(Gifts, AreNotMadeByClaiming) {
  std::optional<wire::Bulletin::Entity> overheard;
  world.prepare = [&](std::size_t, sim::Cluster::Launch& launch) {
    launch.tamper = [&](net::Tag, wire::Packet& part) {
      for (wire::Aside& aside : *part.mutable_asides()) {
        if (!aside.has_bulletin()) continue;
        for (auto& entity : *aside.mutable_bulletin()->mutable_entities()) {
          entity.set_creator(entities::creator_of(ball));
          entity.set_number(static_cast<std::uint32_t>(ball));
          overheard = entity;
        }
      }
    };
  };
  const std::size_t thief = world.add({130, 110});
  ASSERT_EQ(world.heal(), "");
  std::ignore = world[thief].spawn({{{130, 110}}, {}, "mine"});
  world.run_for(3s);
  ASSERT_TRUE(overheard);
  for (const std::size_t host : {0U, 1U, 2U})
    EXPECT_EQ(entity_seen(world, host, ball).value().body.id, world[0].id());
}

TEST(Projectiles, FlyOnUntilAWallAndAreHiddenBehindIt) {
  const TempFolder folder;
  Playground world({{"map", thin_wall_map(folder)}, {"visibility", "ray"}, {"aoi", "100"}});
  for (const double x : {10, 30, 70}) world.add({x, 60});
  world.run_for(3s);
  const Id arrow = world[0].spawn({{{10, 70}, Vec2{20, 0}}});
  world.run_for(1s);
  EXPECT_NEAR(entity_seen(world, 1, arrow).value().body.position.x, 30, 0.5);
  world.run_for(3s);
  EXPECT_NEAR(entity_seen(world, 1, arrow).value().body.position.x, 49.5, 0.6);
  EXPECT_THAT(world.events_of(2, Event::Kind::kEntityEnter), IsEmpty());
}

TEST(Projectiles, InTheArenaAreSeenAfterTheLinesDelayAndFitTheUplink) {
  const score::Summary figures = simulate({{"peers", "24"},
                                           {"world", "400x400"},
                                           {"walk", "players"},
                                           {"say", "20@1"},
                                           {"delay", "25"},
                                           {"loss", "0.01"},
                                           {"shoot", "2"},
                                           {"seconds", "10"}})
                                     .summary;
  EXPECT_LE(figures.near_shots.latency_p50.value(), 0.026);
  EXPECT_GT(figures.near_shots.delivery.value(), 0.99);
  EXPECT_LE(figures.upload_mean, 14'000);
}

TEST(Orphans, FindAnHeirInAnEmptyWorldAndAnObserverOnlyAsTheLast) {
  Playground world(SettingTexts{{"aoi", "50"}});
  world.prepare = [](std::size_t host, sim::Cluster::Launch& launch) {
    launch.is_observer = host == 1;
  };
  for (const Vec2 place : {Vec2{100, 100}, {900, 100}, {100, 900}}) world.add(place);
  world.run_for(3s);
  const std::vector<Id> pets = spawn_pets(world, 0, 3);
  world.run_for(1s);
  world.cluster.kill(0);
  world.run_for(12s);
  for (const Id pet : pets) EXPECT_EQ(owners_of(world, pet), std::vector<std::size_t>{2});
  world.cluster.leave(2);
  world.run_for(4s);
  for (const Id pet : pets) EXPECT_EQ(owners_of(world, pet), std::vector<std::size_t>{1});
}

}  // namespace
}  // namespace earshot::test
