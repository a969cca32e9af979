#include <gmock/gmock.h>

#include <numeric>

#include "common/base/errors.h"
#include "tests/protocol/walled_map.h"
#include "tests/voice/studio.h"

namespace earshot::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const network::Faults kArenaLine{.delay_ms = 25, .loss = 0.01};

std::uint64_t voice_bytes(const Gamer& gamer) {
  return gamer.node.counters().link.sent_by_purpose[static_cast<std::size_t>(net::Purpose::kVoice)];
}

class Voices : public testing::Test {
 protected:
  void SetUp() override {
    if (speech(0).empty()) GTEST_SKIP() << "espeak-ng is not installed";
  }

  void begin(const std::vector<Vec2>& places, const SettingTexts& flags = {},
             const network::Faults& line = kArenaLine) {
    studio.emplace(flags, line);
    for (const Vec2 place : places) studio->add(place);
    studio->cluster.run_for(4s);
  }
  Gamer& at(std::size_t host) { return (*studio)[host]; }

  std::optional<Studio> studio;
};

TEST_F(Voices, EachIsInTheMixOnItsSideAndNoneFromBehindAWall) {
  const TempFolder folder;
  begin({{25, 60}, {45, 60}, {5, 60}, {55, 60}}, {{"map", thin_wall_map(folder)}, {"aoi", "100"}});
  for (const std::size_t host : {1U, 2U, 3U}) at(host).to_say = speech(host);
  studio->cluster.run_for(1s);
  const std::uint64_t walled_before = voice_bytes(at(3));
  studio->record(8s);
  const Echo on_the_right = find_echo(at(1).said, at(0).right);
  EXPECT_GT(on_the_right.likeness, 0.75);
  EXPECT_LE(on_the_right.delay, 150ms);
  EXPECT_GT(find_echo(at(2).said, at(0).left).likeness, 0.75);
  EXPECT_LT(find_echo(at(1).said, at(0).left).likeness, 0.4);
  EXPECT_LT(find_echo(at(3).said, at(0).both_ears()).likeness, 0.4);
  EXPECT_EQ(loudness(at(3).both_ears()), 0);
  EXPECT_LT(voice_bytes(at(3)) - walled_before, 8 * 400U) << "only notices";

  at(2).to_say = {};
  at(0).headset.set_right_ear({-3, 0});
  studio->cluster.run_for(1s);
  studio->record(3s);
  EXPECT_GT(loudness(at(0).left), 4 * loudness(at(0).right));
}

TEST_F(Voices, FadeWithDistanceAndGoOnlyToThoseWhoListen) {
  begin({{100, 100}, {100, 120}, {100, 220}, {100, 400}, {110, 100}});
  at(4).listens = false;
  studio->cluster.run_for(2s);
  at(0).to_say = speech(0);
  const std::uint64_t deaf_before = at(4).node.counters().link.received_bytes;
  studio->record(5s);
  EXPECT_NEAR(loudness(at(2).left) / loudness(at(1).left), 0.2, 0.03);
  EXPECT_EQ(loudness(at(3).left), 0);
  EXPECT_LT(at(4).node.counters().link.received_bytes - deaf_before, 5 * 1000U);
}

TEST_F(Voices, SilenceAndSteadyNoiseAreNotSent) {
  begin({{100, 100}, {100, 120}});
  Random random(1);
  for (int sample = 0; sample < 48'000; ++sample)
    at(0).to_say.push_back(0.1F + static_cast<float>(random.between(-0.01, 0.01)));
  at(1).to_say = {0, NAN};
  studio->cluster.run_for(4s);
  const std::uint64_t before = voice_bytes(at(0));
  studio->record(3s);
  EXPECT_EQ(voice_bytes(at(0)), before);
  EXPECT_EQ(loudness(at(0).left) + loudness(at(1).left), 0);
}

TEST_F(Voices, ABlockSilencesBothWays) {
  begin({{100, 100}, {100, 120}});
  at(0).to_say = speech(0);
  at(1).to_say = speech(1);
  studio->record(2s);
  EXPECT_THAT(at(0).headset.talkers(), ElementsAre(at(1).node.id()));
  at(0).node.set_blocked(at(1).node.id(), true);
  studio->cluster.run_for(500ms);
  studio->record(2s);
  EXPECT_EQ(loudness(at(0).left) + loudness(at(1).left), 0);
}

TEST_F(Voices, ARadioReachesItsGroupAnywhereAndNobodyElse) {
  begin({{100, 100}, {900, 900}, {100, 120}});
  EXPECT_THROW(at(0).headset.set_channel(at(0).node, "red", studio->cluster.now()), InputError);
  for (const std::size_t host : {0U, 1U}) at(host).node.join_group("red", "sesame");
  at(0).to_say = speech(0);
  studio->record(3s);
  EXPECT_GT(loudness(at(2).left), 0.01);
  EXPECT_EQ(loudness(at(1).left), 0);

  at(0).headset.set_channel(at(0).node, "red", studio->cluster.now());
  studio->cluster.run_for(300ms);
  studio->record(5s);
  EXPECT_GT(find_echo(at(0).said, at(1).left).likeness, 0.8);
  EXPECT_EQ(at(1).left, at(1).right);
  EXPECT_EQ(loudness(at(2).left), 0);

  at(0).headset.set_channel(at(0).node, "", studio->cluster.now());
  studio->cluster.run_for(300ms);
  studio->record(3s);
  EXPECT_GT(find_echo(at(0).said, at(2).left).likeness, 0.7);
  EXPECT_EQ(loudness(at(1).left), 0);
}

TEST_F(Voices, OnlyTheLoudestFewAreHeard) {
  begin({{500, 500},
         {510, 500},
         {500, 515},
         {480, 500},
         {500, 475},
         {650, 500},
         {500, 650},
         {350, 500}});
  const Sound hum = [] {
    Sound sound(4800);
    for (std::size_t at = 0; at < sound.size(); ++at)
      sound[at] = 0.2F * std::sin(static_cast<float>(at) * 0.0261799F);
    return sound;
  }();
  for (std::size_t host = 7; host > 0; --host) {
    at(host).to_say = hum;
    studio->cluster.run_for(300ms);
  }
  studio->cluster.run_for(1s);
  EXPECT_THAT(at(0).headset.talkers(),
              testing::UnorderedElementsAre(at(1).node.id(), at(2).node.id(), at(3).node.id(),
                                            at(4).node.id()));
}

TEST_F(Voices, StayWholeOnABadLineAndCatchUpAfterIt) {
  begin({{100, 100}, {100, 120}}, {}, {.delay_ms = 60, .jitter_ms = 40, .loss = 0.1});
  at(0).to_say = speech(0);
  studio->cluster.run_for(5s);
  studio->record(6s);
  const Echo rough = find_echo(at(0).said, at(1).left);
  EXPECT_GT(rough.likeness, 0.7);
  EXPECT_LT(rough.delay, 280ms);
  studio->cluster.network().set_faults(kArenaLine);
  studio->cluster.run_for(40s);
  studio->record(6s);
  EXPECT_LE(find_echo(at(0).said, at(1).left).delay, 150ms);
}

TEST_F(Voices, TheFirstWordsAfterAKeyIsPressedAreHeardInTime) {
  begin({{100, 100}, {100, 120}}, {}, {.delay_ms = 25});
  for (int press = 0; press < 3; ++press) {
    at(0).to_say = speech(0);
    studio->record(1500ms);
    const Echo echo = find_echo(at(0).said, at(1).left);
    EXPECT_GT(echo.likeness, 0.8) << press;
    EXPECT_LE(echo.delay, 150ms) << press;
    at(0).to_say = {};
    studio->cluster.run_for(5s);
    EXPECT_THAT(at(1).headset.talkers(), IsEmpty());
  }
}

using HeavyVoices = Voices;

TEST_F(HeavyVoices, FiveInTheArenaFitTheUplinks) {
  studio.emplace(SettingTexts{{"world", "400x400"}, {"walk", "players"}, {"say", "20@1"}},
                 kArenaLine);
  for (int player = 0; player < 24; ++player) studio->add().records = false;
  studio->cluster.run_for(5s);
  std::vector<std::uint64_t> before;
  for (std::size_t host = 0; host < 24; ++host) {
    if (host < 5) at(host).to_say = speech(host);
    before.push_back(at(host).node.counters().link.sent_bytes);
  }
  studio->record(20s);
  std::vector<double> uploads;
  uploads.reserve(24);
  for (std::size_t host = 0; host < 24; ++host)
    uploads.push_back(static_cast<double>(at(host).node.counters().link.sent_bytes - before[host]) /
                      20);
  EXPECT_LT(*std::max_element(uploads.begin(), uploads.begin() + 5), 80'000);
  EXPECT_LT(std::accumulate(uploads.begin() + 5, uploads.end(), 0.0) / 19, 12'000);
  EXPECT_GT(uploads[0], 20'000);
}

// All that a peer receives beyond what it does in silence is counted as voice.
TEST_F(HeavyVoices, FiftyAmongFiveHundredFitEveryDownlink) {
  std::array<std::vector<double>, 2> downloads;
  for (const std::size_t talks : {0U, 1U}) {
    studio.emplace(SettingTexts{{"walk", "waypoint"}}, network::Faults{.delay_ms = 25});
    while (studio->gamers.size() < 500) {
      studio->add().records = false;
      if (studio->gamers.size() % 25 == 0) studio->cluster.run_for(200ms);
    }
    studio->cluster.run_for(4s);
    for (std::size_t host = 0; host < 500; ++host) {
      if (talks == 1 && host % 10 == 0) at(host).to_say = speech(host / 10 % 5);
      downloads[talks].push_back(
          -static_cast<double>(at(host).node.counters().link.received_bytes) / 8);
    }
    studio->record(8s);
    for (std::size_t host = 0; host < 500; ++host)
      downloads[talks][host] +=
          static_cast<double>(at(host).node.counters().link.received_bytes) / 8;
  }
  std::vector<double> voice;
  for (std::size_t host = 0; host < 500; ++host) {
    if (host % 10 != 0) voice.push_back(downloads[1][host] - downloads[0][host]);
  }
  std::ranges::sort(voice);
  std::printf("voice download in B/s: median %.0f, most %.0f\n", voice[voice.size() / 2],
              voice.back());
  EXPECT_LE(voice.back(), 20'000);
  EXPECT_GT(voice[voice.size() / 2], 6'000);
}

}  // namespace
}  // namespace earshot::test
