#include "peer/spread/predictive/block_codec.h"

#include <gtest/gtest.h>

#include "common/base/random.h"

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Time kNow{1h};
constexpr Point kSender{4000, 4000};

class Blocks : public testing::Test {
 protected:
  static Track walker(std::uint32_t entity, Point at) {
    return {.origin = EntityId{entity},
            .version = 300,
            .motion = {{at, 0}, true, kNow - 1s, {80, -40}},
            .aoi = 1600,
            .hops = 3};
  }

  [[nodiscard]] std::string whole(const Block& block) const {
    std::string bytes;
    BlockCodec::Progress progress;
    EXPECT_TRUE(codec.encode(block, kSender, kNow, progress, bytes));
    return bytes;
  }

  overlay::World world{complete(Settings{})};
  BlockCodec codec{world, 1760};
  Block read;
};

TEST_F(Blocks, CarryATrackAsWhereItIsWhenSentSoThatNoClockIsShared) {
  const std::string bytes = whole({.tracks = {walker(7, {4100, 3900})}});
  const Time their_clock{5h};
  ASSERT_TRUE(codec.decode(bytes, kSender, their_clock, read));
  ASSERT_EQ(read.tracks.size(), 1);
  EXPECT_EQ(read.tracks[0].version, 300);
  EXPECT_EQ(read.tracks[0].hops, 3);
  EXPECT_EQ(read.tracks[0].motion.predict(their_clock + 1s), (Vec2{4260, 3820}));
  EXPECT_LE(bytes.size(), 16);
}

TEST_F(Blocks, KeepEveryRareFieldAndRefuseToBeCutShort) {
  Track rare = walker(9, {10, 7990});
  rare.aoi = 333;
  rare.is_near = rare.is_weak = true;
  rare.base = 41;
  rare.card = {PeerId{0x123456789abcdef0}, 5};
  rare.address = net::Address::ipv4(0x0a000001, 7000);
  rare.extra = "extra";
  const std::string bytes =
      whole({.number = 200,
             .need = Need::kVital,
             .pokes = true,
             .standing = Standing{500, true, {net::Tag{4}}, interest::Horizon(0.7)},
             .missed = Missed{255, 8},
             .tracks = {rare},
             .ihaves = {{EntityId{5}, 6}},
             .iwants = {EntityId{8}}});
  ASSERT_TRUE(codec.decode(bytes, kSender, kNow, read));
  EXPECT_EQ(whole(read), bytes);
  const Track& got = read.tracks.at(0);
  EXPECT_EQ(got.motion.last.position, (Point{90, 7950}));
  EXPECT_EQ(got.aoi, 333);
  EXPECT_EQ(got.base, 41);
  EXPECT_TRUE(got.is_near && got.is_weak && !got.is_gone);
  EXPECT_EQ(got.card.value().id, rare.card->id);
  EXPECT_EQ(got.address, rare.address);
  EXPECT_EQ(got.extra, "extra");
  EXPECT_EQ(read.standing.value().range, 500);
  EXPECT_EQ(read.standing.value().horizon, interest::Horizon(0.7));
  EXPECT_EQ(read.missed.value().count, 8);
  EXPECT_EQ(read.ihaves.at(0).version, 6);
  for (std::size_t size = 0; size < bytes.size(); ++size)
    EXPECT_FALSE(codec.decode(bytes.substr(0, size), kSender, kNow, read)) << size;
}

TEST_F(Blocks, CarryAFleetingChangeInAboutNineBytesAndKeepItsVelocityOverEveryHop) {
  const overlay::World turning{complete({.max_speed = 100, .heading_unit = HeadingUnit::kDegrees})};
  const BlockCodec coder{turning, 1760};
  Track track = walker(0xabcd1234, {4103, 3901});
  track.is_fleeting = track.is_abbreviated = true;
  track.pose.heading = 100;
  track.motion.velocity = coder.as_sent_fleeting({300, -200}).value();
  EXPECT_LT(distance(track.motion.velocity, {300, -200}), 0.05 * 360);
  EXPECT_FALSE(coder.as_sent_fleeting({3000, 0}));
  Block block{.tracks = std::vector(40, track)};
  for (int hop = 0; hop < 3; ++hop) {
    std::string bytes;
    BlockCodec::Progress progress;
    ASSERT_TRUE(coder.encode(block, kSender, kNow, progress, bytes));
    EXPECT_LE(bytes.size(), 2 + 40 * 73 / 8);
    ASSERT_TRUE(coder.decode(bytes, kSender, kNow, block));
  }
  const Track& last = block.tracks.back();
  EXPECT_EQ(last.origin, EntityId{0x1234});
  EXPECT_EQ(last.motion.velocity, track.motion.velocity);
  EXPECT_LT(distance(last.motion.predict(kNow), track.motion.predict(kNow)), 6);
  EXPECT_NEAR(last.pose.heading.value(), 100, 5.7);
}

TEST_F(Blocks, SplitWhatNoDatagramHolds) {
  Block block;
  for (std::uint32_t entity = 1; entity <= 500; ++entity)
    block.tracks.push_back(walker(entity, kSender));
  BlockCodec::Progress progress;
  std::uint32_t expected = 1;
  for (bool is_whole = false; !is_whole;) {
    std::string bytes;
    is_whole = codec.encode(block, kSender, kNow, progress, bytes);
    ASSERT_LT(bytes.size(), 1200);
    ASSERT_TRUE(codec.decode(bytes, kSender, kNow, read));
    for (const Track& track : read.tracks) ASSERT_EQ(number_of(track.origin), expected++);
  }
  EXPECT_EQ(expected, 501);
}

TEST_F(Blocks, CarryAnyTrackToWithinAStepAndAreStableOverAHop) {
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    const auto coordinate = [&] { return static_cast<std::int32_t>(random.below(8000)); };
    Track track =
        walker(static_cast<std::uint32_t>(1 + random.below(~0U)), {coordinate(), coordinate()});
    const double speed = random.chance(0.2) ? 20'000 : 200;
    track.motion.velocity =
        codec.as_sent(Vec2{random.between(-speed, speed), random.between(-speed, speed)});
    track.is_weak = random.chance(0.2);
    track.extra.assign(random.chance(0.2) ? random.below(kMaxDetailBytes) : 0, 'x');
    const std::string bytes = whole({.tracks = {track}});
    ASSERT_TRUE(codec.decode(bytes, kSender, kNow, read)) << round;
    ASSERT_LT(
        distance(read.tracks.at(0).motion.predict(kNow + 1s), track.motion.predict(kNow + 1s)), 1)
        << round;
    ASSERT_EQ(whole(read), bytes) << round;
  }
}

TEST_F(Blocks, OrderVersionsAcrossTheirWrap) {
  std::uint32_t version = 0;
  for (int step = 0; step < 20'000; ++step) {
    const std::uint32_t next = BlockCodec::next_version(version);
    ASSERT_GT(BlockCodec::compare(version, next), 0);
    ASSERT_LT(BlockCodec::compare(next, version), 0);
    version = next;
  }
  EXPECT_LT(version, 20'000);
}

TEST_F(Blocks, CarryARawHeadingAndAnyHeightExactly) {
  for (const float height : {1.7F, -12.5F, 1e9F}) {
    Track track = walker(7, kSender);
    track.pose = {height, 1234.567F};
    ASSERT_TRUE(codec.decode(whole({.tracks = {track}}), kSender, kNow, read));
    EXPECT_EQ(read.tracks.at(0).pose, track.pose);
  }
}

TEST_F(Blocks, CarryAnAngleInTwoBytesToWithinHalfADegree) {
  const overlay::World angled(complete({.heading_unit = HeadingUnit::kDegrees}));
  const BlockCodec short_codec(angled, 1760);
  Track track = walker(7, kSender);
  std::string plain;
  short_codec.encode_own(track, kNow, plain);
  for (const float heading : {-90.0F, 0.0F, 359.9F, 725.2F}) {
    track.pose.heading = heading;
    std::string bytes;
    short_codec.encode_own(track, kNow, bytes);
    Track got;
    ASSERT_TRUE(short_codec.decode_own(bytes, track.origin, kNow, got));
    EXPECT_LT(std::abs(turn_between(heading, got.pose.heading.value(), 360)), 0.5);
    EXPECT_LE(bytes.size(), plain.size() + 2);
  }
}

TEST_F(Blocks, TellRoughlyHowOldATrackIs) {
  for (const Duration age : {0ms, 40ms, 333ms, 9000ms}) {
    Track track = walker(7, kSender);
    track.published = kNow - age;
    ASSERT_TRUE(codec.decode(whole({.tracks = {track}}), kSender, kNow, read));
    EXPECT_NEAR(to_seconds(kNow - read.tracks.at(0).published), to_seconds(age),
                to_seconds(age) / 8);
  }
}

}  // namespace
}  // namespace earshot::predictive
