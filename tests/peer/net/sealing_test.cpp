#include <gmock/gmock.h>

#include <set>

#include "common/base/errors.h"
#include "tests/peer/net/pair.h"

namespace earshot::net {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr keys::Key kOld{1};
constexpr keys::Key kNew{2};

Framer framer_with(const keys::Keys& keys) {
  Framer framer(16);
  framer.set_keys(keys);
  return framer;
}

TEST(Sealing, HidesEverythingAndNoBitCanBeChanged) {
  Framer receiver = framer_with({kOld});
  const std::string payload = framer_with({kOld}).write({.sender = Tag{0x61616161}}, "a secret", 5);
  EXPECT_THAT(payload, Not(HasSubstr("secret")));
  EXPECT_THAT(payload, Not(HasSubstr("aaaa")));
  for (std::size_t bit = 0; bit < 8 * payload.size(); ++bit) {
    std::string damaged = payload;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    EXPECT_FALSE(receiver.read(damaged, 5, {})) << bit;
    EXPECT_FALSE(receiver.read(payload.substr(0, bit / 8), 5, {})) << bit;
  }
  EXPECT_FALSE(receiver.read(payload, 6, {}));
  EXPECT_FALSE(framer_with({kNew}).read(payload, 5, {}));
  EXPECT_FALSE(receiver.read(Framer(1).write({.sender = Tag{1}}, std::string(40, 'p'), 5), 5, {}));
  EXPECT_EQ(receiver.read(payload, 5, {}).value().body, "a secret");
  EXPECT_FALSE(receiver.read(payload, 5, {})) << "a replay";
}

TEST(Sealing, TheBytesOfASealedDatagramAreFixed) {
  const std::string payload = framer_with({kOld}).write({.sender = Tag{1}, .version = 1}, "ab", 5);
  std::string hex;
  for (const unsigned char byte : payload)
    hex += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  EXPECT_EQ(hex, "d6f62509c8a2d2f8888da8b8c6cc0eb4d1d00be75a06177db0");
}

TEST(Sealing, AnyKeyOfTheFileOpensAndTheFirstSeals) {
  Framer changed = framer_with({kNew, kOld});
  Framer waiting = framer_with({kOld, kNew});
  EXPECT_TRUE(waiting.read(changed.write({.sender = Tag{1}}, "a", 0), 0, {}));
  EXPECT_TRUE(changed.read(waiting.write({.sender = Tag{2}}, "a", 0), 0, {}));
  EXPECT_FALSE(framer_with({kOld}).read(changed.write({.sender = Tag{1}}, "a", 0), 0, {}));
}

TEST(Sealing, NoNonceIsUsedForTwoTextsEvenIfARestartDrawsTheSameTag) {
  std::set<std::string> nonces;
  for (const char* text : {"first life", "later life"}) {
    Framer framer = framer_with({kOld});
    for (int count = 0; count < 5000; ++count) {
      nonces.insert(framer.write({.sender = Tag{1}}, text, 0).substr(0, Cipher::kNonceBytes));
    }
  }
  EXPECT_EQ(nonces.size(), 10000);
}

TEST(Sealing, TheLargestPartStillFitsAndNeedsNoHandshake) {
  Pair pair({kOld});
  pair.prove();
  pair.sender.begin_tick(Pair::kNow, UINT64_MAX);
  std::string noise;
  for (std::uint64_t i = 0; noise.size() < kMaxPartBytes - 3; ++i)
    noise += static_cast<char>(i * i * 2654435761U >> 13U);
  const std::string payload = pair.send({noise}).at(0).payload;
  EXPECT_LE(payload.size(), kMaxPayloadBytes);
  Pair restarted({kOld});
  EXPECT_TRUE(restarted.receiver.receive(Pair::kNow, pair.kSenderAddress, payload));
}

TEST(ReplayFilter, PassesEachNumberOnceInAnyOrderWithinItsWindow) {
  ReplayFilter filter(4);
  Time now;
  for (const std::uint64_t number : {900, 5, 70000, 6})
    EXPECT_TRUE(filter.admit(Tag{1}, number, now));
  for (const std::uint64_t number : {900, 5, 70000, 6})
    EXPECT_FALSE(filter.admit(Tag{1}, number, now));
  for (std::uint32_t other = 2; other < 50; ++other) {
    EXPECT_TRUE(filter.admit(Tag{other}, 5, now));
    now += std::chrono::milliseconds(1);
    EXPECT_TRUE(filter.admit(Tag{1}, 70000 + other, now));
  }
  EXPECT_FALSE(filter.admit(Tag{1}, 900, now));
}

TEST(ReplayFilter, PassesADatagramThatHundredsHaveJustOvertakenButNoOldOne) {
  ReplayFilter filter(4);
  Time now;
  for (std::uint64_t number = 3; number < 900; ++number)
    EXPECT_TRUE(filter.admit(Tag{1}, number, now));
  EXPECT_TRUE(filter.admit(Tag{1}, 1, now += ReplayFilter::kWindow));
  EXPECT_FALSE(filter.admit(Tag{1}, 2, now += ReplayFilter::kWindow));
  EXPECT_FALSE(filter.admit(Tag{1}, 899, now));
}

TEST(KeyFile, ReadsAsPeopleSaveItAndNeverQuotesAKey) {
  const std::string text = keys::to_text({kOld, kNew});
  EXPECT_EQ(keys::parse("\n  " + text + "  \n", "f"), (keys::Keys{kOld, kNew}));
  const std::vector<std::string> bad_texts{text.substr(0, text.size() - 2), text + text + text,
                                           text + "0000", "# none"};
  for (const std::string& bad : bad_texts) {
    EXPECT_THAT([&] { (void)keys::parse(bad, "f"); },
                testing::ThrowsMessage<InputError>(
                    AllOf(testing::StartsWith("f"), Not(HasSubstr("0000")))));
  }
}

}  // namespace
}  // namespace earshot::net
