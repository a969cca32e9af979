#include <gmock/gmock.h>

#include "peer/spread/brief.h"
#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/radii.h"
#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

constexpr std::size_t kVictim = 0;
constexpr std::size_t kRogue = 1;
constexpr std::size_t kBystander = 2;

/// A private world, in which one member rewrites what it sends as a test likes.
class Posing : public testing::TestWithParam<std::string> {
 protected:
  explicit Posing(const sim::Cluster::Config& config = {.faults = {.delay_ms = 10}, .keys = {{1}}})
      : world({{"cast", GetParam()}}, config) {
    world.prepare = [this](std::size_t host, sim::Cluster::Launch& launch) {
      if (host != kRogue) return;
      launch.tamper = [this](net::Tag to, wire::Packet& part) {
        if (rewrite) rewrite(to, part);
      };
    };
    for (const double x : {400, 470, 540}) world.add({x, 500});
    EXPECT_EQ(world.heal(), "");
  }

  [[nodiscard]] std::uint32_t tag_of(std::size_t host) const {
    return world[host].audience().own_tag;
  }
  /// The rogue adds this to all that it sends the bystander for a while.
  void inject(const wire::Packet& extra, Duration span = 4s) {
    rewrite = [&](net::Tag to, wire::Packet& part) {
      if (number_of(to) == tag_of(kBystander) && part.first_hand().empty()) part.MergeFrom(extra);
    };
    world.run_for(span);
    rewrite = {};
  }
  [[nodiscard]] wire::Parcel parcel_of_victim(std::uint32_t number) const {
    wire::Parcel parcel;
    parcel.set_origin(tag_of(kVictim));
    parcel.set_number(number);
    parcel.set_x(parcel_place());
    parcel.set_y(parcel_place());
    parcel.set_reach(1000);
    parcel.set_stamp(
        static_cast<std::uint64_t>(world[kRogue].clock(world.cluster.now()).time / 1s));
    return parcel;
  }
  [[nodiscard]] std::uint32_t parcel_place() const {
    return static_cast<std::uint32_t>(500 / world.settings.precision);
  }
  [[nodiscard]] wire::Fragment words_of_victim(const std::string& text) const {
    wire::Fragment fragment;
    fragment.set_count(1);
    fragment.set_unreliable(true);
    fragment.set_speaker(static_cast<std::uint64_t>(world[kVictim].id()));
    fragment.set_x(parcel_place());
    fragment.set_y(parcel_place());
    fragment.set_data(text);
    return fragment;
  }
  [[nodiscard]] int leaves() const {
    return world.count(kBystander, Event::Kind::kLeave, world[kVictim].id());
  }

  Playground world;
  std::function<void(net::Tag, wire::Packet&)> rewrite;
};
INSTANTIATE_TEST_SUITE_P(EachCast, Posing, testing::ValuesIn(kCastModes),
                         [](const auto& mode) { return mode.param; });

TEST_P(Posing, AMemberCannotSayAMessageAsAnother) {
  wire::Packet forged;
  for (const std::uint32_t hops : {0, 1}) {
    for (const std::string& signature : {std::string(), std::string(64, 's')}) {
      wire::Parcel& parcel = *forged.add_parcels() =
          parcel_of_victim(1'000'000 + forged.parcels_size());
      parcel.set_hops(hops);
      parcel.set_signature(signature);
      *parcel.mutable_fragment() = words_of_victim("in a parcel");
    }
  }
  wire::Talk& talk = *forged.add_talk();
  *talk.mutable_fragment() = words_of_victim("on its own link");
  wire::Routed& routed = *forged.add_routed();
  routed.set_from(tag_of(kVictim));
  routed.set_to(tag_of(kBystander));
  routed.set_letter(talk.SerializeAsString());
  inject(forged);

  EXPECT_THAT(world.heard(kBystander, kVictim), IsEmpty());
  EXPECT_THAT(world.heard(kBystander, kRogue), ElementsAre("on its own link"));
  world[kVictim].say({"genuine"});
  world.run_for(1s);
  EXPECT_THAT(world.heard(kBystander, kVictim), ElementsAre("genuine"))
      << "no forged number keeps it out";
}

TEST_P(Posing, AMemberCannotSendAnothersGoodbye) {
  wire::Packet forged;
  for (const std::string& signature : {std::string(), std::string(64, 's')}) {
    wire::Parcel& parcel = *forged.add_parcels() =
        parcel_of_victim(1'000'000 + forged.parcels_size());
    parcel.set_signature(signature);
    parcel.mutable_departure();
  }
  inject(forged);
  EXPECT_EQ(leaves(), 0);
  EXPECT_TRUE(world.seen(kBystander, kVictim));
}

TEST_P(Posing, ASignedMessageCanBeNeitherAlteredNorReplayed) {
  std::optional<wire::Parcel> recorded;
  rewrite = [&](net::Tag, wire::Packet& part) {
    wire::Parcel parcel;
    if (part.briefs_size() > 0 && spread::read_brief(part.briefs(0), parcel) &&
        !parcel.signature().empty())
      recorded = parcel;
  };
  // After a jump, a message floods the place in every mode.
  world[kVictim].move({700, 700}, true);
  world.run_for(200ms);
  world[kVictim].move({400, 500}, true);
  world.run_for(500ms);
  world[kVictim].say({"once"});
  world.run_for(2s);
  ASSERT_TRUE(recorded);
  ASSERT_THAT(world.heard(kBystander, kVictim), ElementsAre("once"));

  wire::Packet forged;
  *forged.add_parcels() = *recorded;
  wire::Parcel& altered = *forged.add_parcels() = *recorded;
  altered.set_number(altered.number() + 1);
  altered.mutable_fragment()->set_number(1);
  altered.mutable_fragment()->set_data("twice");
  inject(forged, 3s);
  world.run_for(40s);
  inject(forged, 3s);
  EXPECT_THAT(world.heard(kBystander, kVictim), ElementsAre("once"));
}

TEST_P(Posing, AMemberCannotReadAWhisperThatItRelays) {
  world.prepare = [](std::size_t, sim::Cluster::Launch& launch) { launch.join = {kRogue}; };
  const std::size_t stranger = world.add({470, 560});
  world.cluster.filter = [&](std::size_t from, std::size_t to, const std::string&) {
    return (from != stranger && to != stranger) || from == kRogue || to == kRogue;
  };
  ASSERT_TRUE(world.run_until([&] { return world.seen(stranger, kVictim).has_value(); }, 20s));
  std::string relayed;
  rewrite = [&](net::Tag, wire::Packet& part) { relayed += part.SerializeAsString(); };
  world[stranger].say({"meet me at the well", true, world[kVictim].id()});
  ASSERT_TRUE(world.run_until([&] { return !world.heard(kVictim, stranger).empty(); }, 10s));
  EXPECT_THAT(relayed, Not(HasSubstr("well")));
  EXPECT_THAT(world.heard(kRogue, stranger), IsEmpty());
}

TEST_P(Posing, NearAvatarsAreVerifiedAndABlockedOneIsNeitherShownNorHeard) {
  world.run_for(2s);
  EXPECT_TRUE(world.seen(kBystander, kRogue).value().is_verified);
  world[kBystander].set_blocked(world[kRogue].id(), true);
  world[kRogue].say({"spam", true});
  world[kRogue].say({"spam", true, world[kBystander].id()});
  world.run_for(5s);
  EXPECT_FALSE(world.seen(kBystander, kRogue));
  EXPECT_TRUE(world.seen(kBystander, kVictim));
  EXPECT_THAT(world.heard(kBystander, kRogue), IsEmpty());
  EXPECT_THAT(world.heard(kVictim, kRogue), ElementsAre("spam"));

  world[kBystander].set_blocked(world[kRogue].id(), false);
  world[kRogue].say({"sorry", true});
  world.run_for(2s);
  EXPECT_TRUE(world.seen(kBystander, kRogue));
  EXPECT_THAT(world.heard(kBystander, kRogue), ElementsAre("sorry"));
}

TEST_P(Posing, ACaptureOfAPublicWorldHoldsNothingInTheClear) {
  Playground open({{"cast", GetParam()}, {"compress", "none"}});
  std::string capture;
  int clear = 0;
  open.cluster.filter = [&](std::size_t, std::size_t, const std::string& payload) {
    capture += payload;
    if (net::read_header(payload).value().sealed) return true;
    ++clear;
    wire::Packet packet;
    EXPECT_TRUE(packet.ParseFromString(payload.substr(net::kClearFrameBytes)));
    EXPECT_EQ(packet.knock().world(), 0);
    // What is left when the handshake, the world's settings and the proofs are taken away.
    packet.clear_hello();
    packet.clear_knock();
    packet.clear_padding();
    packet.clear_challenge();
    packet.clear_proof();
    packet.clear_wants_observed();
    packet.clear_observed();
    packet.clear_is_reachable();
    packet.clear_welcome();
    EXPECT_EQ(packet.ByteSizeLong(), 0);
    return true;
  };
  open.add_crowd(12);
  open.start_walking();
  open.run_for(2s);
  open[3].set_state("a red hat");
  open[3].say({"good morning", true});
  open.run_for(2s);
  EXPECT_GT(clear, 0);
  EXPECT_THAT(capture, testing::AllOf(Not(HasSubstr("red hat")), Not(HasSubstr("morning"))));
}

/// The rogue adds tracks to its blocks, in the default mode.
class Rumours : public Posing {
 protected:
  void spread(const std::vector<predictive::Track>& tracks, Duration span) {
    const overlay::World steps(world.settings);
    const predictive::BlockCodec codec(steps, spread::reach_for(steps, steps.max_aoi()));
    rewrite = [&](net::Tag, wire::Packet& part) {
      for (std::string& bytes : *part.mutable_records()) {
        const Point here = steps.to_point(world[kRogue].position());
        predictive::Block block;
        ASSERT_TRUE(codec.decode(bytes, here, world.cluster.now(), block));
        block.tracks.insert(block.tracks.end(), tracks.begin(), tracks.end());
        predictive::BlockCodec::Progress progress;
        bytes.clear();
        codec.encode(block, here, world.cluster.now(), progress, bytes);
      }
    };
    world.run_for(span);
    rewrite = {};
  }
  [[nodiscard]] predictive::Track track_of_victim(std::uint32_t ahead,
                                                  Vec2 place = {400, 500}) const {
    const overlay::World steps(world.settings);
    return {
        .origin = EntityId{tag_of(kVictim)},
        .version = world[kVictim].sequence() + ahead,
        .motion = {.last = {steps.to_point(place)}, .is_track = true, .made = world.cluster.now()},
        .aoi = steps.max_aoi(),
        .hops = 2};
  }
};
INSTANTIATE_TEST_SUITE_P(DefaultMode, Rumours, testing::Values("predictive"),
                         [](const auto& mode) { return mode.param; });

TEST_P(Rumours, WordOfADeathPutsNobodyOutOfAViewOrTheWorld) {
  world.run_for(15s);
  for (const std::uint32_t ahead : {0, 0, 5, 2000}) {
    predictive::Track tombstone = track_of_victim(ahead);
    tombstone.is_gone = true;
    spread({tombstone}, 3s);
  }
  EXPECT_EQ(leaves(), 0);
  EXPECT_EQ(std::ranges::count(world.events[kVictim], Event::Kind::kIsolated, &Event::kind), 0);
}

TEST_P(Rumours, TheOriginsWordOverridesAnyVersionAndAnyState) {
  for (const std::uint32_t ahead : {0, 1, 200, 3000}) {
    predictive::Track lie = track_of_victim(ahead, {450, 430});
    const std::string state = "a dunce's cap";
    predictive::Details{.state_version = 1000, .state = &state, .said = {1'000'000, true}}.write(
        lie.extra);
    spread({lie}, 1500ms);
    world.run_for(4s);
    const SeenPeer seen = world.seen(kBystander, kVictim).value();
    EXPECT_EQ(seen.position, (Vec2{400, 500})) << ahead;
    EXPECT_EQ(seen.state, "") << ahead;
    EXPECT_TRUE(seen.is_verified) << ahead;
  }
  world.run_for(130s);
  world[kVictim].say({"still heard", true});
  world.run_for(2s);
  EXPECT_THAT(world.heard(kBystander, kVictim), ElementsAre("still heard"));
}

TEST_P(Rumours, ALaterLifeThatIsNotSignedTakesNeitherThePlaceNorTheWhispers) {
  predictive::Track twin = track_of_victim(0, {520, 520});
  twin.origin = EntityId{77};
  twin.card = {world[kVictim].id(), UINT64_MAX / 2};
  twin.address = sim::Cluster::address_of(kRogue);
  spread({twin}, 1200ms);
  EXPECT_EQ(world.seen(kBystander, kVictim).value().position, (Vec2{400, 500}));
  world[kBystander].say({"for you", true, world[kVictim].id()});
  world.run_for(1s);
  EXPECT_THAT(world.heard(kVictim, kBystander), ElementsAre("for you"));
  EXPECT_EQ(leaves(), 0);
}

TEST(Tags, AClashEvictsNobody) {
  // The ids of these two keys have the same upper half.
  const std::array players{114082, 124796};
  Playground world({{"aoi", "200"}}, {.faults = {.delay_ms = 10}});
  world.add_crowd(150);
  world.prepare = [&](std::size_t host, sim::Cluster::Launch& launch) {
    launch.player = sim::Cluster::key_from(players.at(host - 150));
    launch.is_used_once = true;
  };
  const std::size_t first = world.add({400, 500});
  ASSERT_EQ(world.heal(), "");
  std::vector<std::size_t> watchers;
  for (std::size_t host = 0; host < first; ++host) {
    if (world.holds(host, first)) watchers.push_back(host);
  }
  const std::size_t second = world.add({560, 500});
  ASSERT_EQ(world[first].audience().own_tag, world[second].audience().own_tag);
  world.run_for(15s);
  for (const std::size_t host : watchers) {
    EXPECT_EQ(world.count(host, Event::Kind::kLeave, world[first].id()), 0) << host;
    EXPECT_EQ(world.seen(host, first).value_or(SeenPeer{}).position, (Vec2{400, 500})) << host;
  }
}

class Liars : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(EachKind, Liars, testing::Values("drop", "alter", "forge", "replay"),
                         [](const auto& kind) { return kind.param; });

TEST_P(Liars, AmongThePlayersLeaveTheHonestTheirViews) {
  const auto [summary, seconds] = simulate({{"peers", "125"},
                                            {"world", "500x500"},
                                            {"walk", "players"},
                                            {"delay", "40"},
                                            {"seconds", "14"},
                                            {"misbehave", GetParam() + "@0.05"}});
  EXPECT_GE(summary.consistency, 0.98);
  // Avatars that are made up while the world starts, and nobody is wary yet, last a few seconds.
  EXPECT_LE(summary.misplaced.value(), GetParam() == "forge" ? 0.07 : 0.01);
  EXPECT_LE(seconds.back().ghosts, 0.01);
  EXPECT_EQ(summary.verified_false, 0);
}

TEST(Misplaced, ShowsTheLiesThatAModeWithoutChecksBelieves) {
  const score::Summary summary = simulate({{"peers", "100"},
                                           {"world", "500x500"},
                                           {"cast", "vorocast"},
                                           {"seconds", "3"},
                                           {"misbehave", "alter@0.1"}})
                                     .summary;
  EXPECT_GT(summary.misplaced.value(), 0.02);
  EXPECT_EQ(summary.verified_false, 0);
  EXPECT_EQ(summary.peers, 90);
}

}  // namespace
}  // namespace earshot::test
