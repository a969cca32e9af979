#include "peer/spread/published/record_book.h"

#include <gtest/gtest.h>

#include "common/base/random.h"
#include "peer/spread/published/record_codec.h"

namespace earshot::published {
namespace {

using namespace std::chrono_literals;

class Records : public testing::Test {
 protected:
  static constexpr Time kNow{1h};
  static constexpr EntityId kAvatar{7};

  bool admit(std::uint64_t sequence, Time when = kNow) {
    return book.admit({.record = {kAvatar, {{100, 100}, world.wrap(sequence)}, 800, 900, 1, when}},
                      {}, {net::Tag{3}}, when);
  }

  overlay::World world{complete(Settings{})};
  RecordBook book{world, 1};
};

TEST_F(Records, ALateOneIsPassedOnOnceAndMovesNobodyBackAcrossTheWrap) {
  const std::uint64_t wrap = 1U << world.sequence_bits();
  ASSERT_TRUE(admit(wrap - 2));
  ASSERT_TRUE(admit(wrap + 1));
  EXPECT_TRUE(admit(wrap - 1));
  EXPECT_FALSE(admit(wrap - 1));
  EXPECT_EQ(book.roster().find(kAvatar)->motion.last.sequence, 1);
}

TEST_F(Records, AnEchoDoesNotReviveAForgottenAvatar) {
  ASSERT_TRUE(admit(10));
  book.forget_silent(kNow + 3s);
  EXPECT_FALSE(admit(10, kNow + 3s));
  EXPECT_EQ(book.roster().find(kAvatar), nullptr);
  EXPECT_TRUE(admit(40, kNow + 3s));
}

TEST_F(Records, NoneCountsAfterAGoodbye) {
  book.note_goodbye(kAvatar, kNow);
  EXPECT_FALSE(admit(11));
}

TEST_F(Records, ABlockKeepsEveryPositionAndNeverShrinksARadius) {
  Random random(1);
  const RecordCodec codec(world);
  const auto upto = [&](std::int32_t most) {
    return static_cast<std::int32_t>(random.below(static_cast<std::uint64_t>(most) + 1));
  };
  for (int round = 0; round < 300; ++round) {
    std::vector<Record> records(1 + random.below(60));
    std::vector<Carried> rows;
    rows.reserve(records.size());
    std::uint32_t origin = 0;
    for (Record& record : records) {
      record = {EntityId{origin += 1 + upto(1 << 24)},
                {{upto(world.corner().x), upto(world.corner().y)}, world.wrap(random.next())},
                upto(world.max_aoi()),
                upto(5000),
                1,
                kNow};
      record.extra.assign(random.chance(0.1) ? random.below(roster::kMaxExtraBytes) : 0, 'x');
      rows.push_back({&record});
    }
    std::string bytes;
    const std::size_t count = codec.encode_block({500, 500}, kNow, rows, bytes);
    std::vector<Received> read;
    ASSERT_LT(bytes.size(), 1140);
    ASSERT_TRUE(codec.decode_block({500, 500}, kNow, bytes, read));
    ASSERT_EQ(read.size(), count);
    for (std::size_t i = 0; i < count; ++i) {
      const Record& got = read[i].record;
      ASSERT_EQ(got.origin, records[i].origin);
      ASSERT_EQ(got.beacon.position, records[i].beacon.position);
      ASSERT_EQ(got.extra, records[i].extra);
      ASSERT_TRUE(got.aoi >= records[i].aoi && got.reach >= records[i].reach);
    }
  }
}

}  // namespace
}  // namespace earshot::published
