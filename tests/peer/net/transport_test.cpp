#include "peer/net/transport.h"

#include <gmock/gmock.h>

#include <numeric>

#include "peer/net/bits.h"
#include "tests/peer/net/pair.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

class Links : public testing::Test, protected Pair {
 protected:
  Links() { prove(); }
};

TEST_F(Links, TheBytesOfAHeaderAreFixed) {
  EXPECT_THAT(frame({.sender = Tag{1}, .version = 1},
                    "\x18\x7b\x52\x02"
                    "ab"),
              testing::ElementsAreArray(std::string("\xc4\x01\0\0\0\0\x2d\x95\x18\x7b\x52\x02"
                                                    "ab",
                                                    14)));
}

TEST_F(Links, PartsShareADatagramUntilItIsFull) {
  const auto datagrams =
      send({std::string(500, 'a'), std::string(600, 'b'), std::string(100, 'c')});
  ASSERT_EQ(datagrams.size(), 2);
  const auto second = receiver.receive(kNow, kSenderAddress, datagrams[1].payload);
  EXPECT_THAT(second.value().packet.records(), testing::ElementsAre(std::string(100, 'c')));
  EXPECT_EQ(second->packet.beacon(), 123);
  EXPECT_EQ(
      receiver.receive(kNow, kSenderAddress, datagrams[0].payload).value().packet.records_size(),
      2);
}

TEST_F(Links, EveryByteIsCountedOnceAndZlibSavesSome) {
  const Counters before = sender.counters();
  const std::size_t size = send({std::string(1000, 'a')}).at(0).payload.size();
  const Counters& counters = sender.counters();
  EXPECT_LT(size, 100);
  EXPECT_EQ(counters.sent_bytes - before.sent_bytes, size + 28);
  EXPECT_EQ(std::reduce(counters.sent_by_purpose.begin(), counters.sent_by_purpose.end()),
            counters.sent_bytes);
  EXPECT_GE(counters.bytes_before_zlib - before.bytes_before_zlib, 1005);
  EXPECT_EQ(counters.bytes_after_zlib - before.bytes_after_zlib, size - kClearFrameBytes);
}

TEST(Headers, OfIpv6Take48BytesInCountsAndBudgets) {
  const Address far_away{.host = {0x20, 0x01, 0x0d, 0xb8, 1}, .port = 7000};
  Transport sender({.self = Tag{1}, .uplink = 1000});
  Transport receiver({.self = Tag{2}});
  sender.begin_tick(Pair::kNow, std::nullopt);
  wire::Packet knock;
  knock.mutable_knock();
  for (int count = 0; count < 100; ++count)
    sender.open_packets().ask(sender.paths().to(far_away), knock);
  std::size_t bytes = 0;
  for (const Datagram& datagram : flushed(sender)) {
    bytes += datagram.payload.size() + 48;
    EXPECT_TRUE(receiver.receive(Pair::kNow, far_away, datagram.payload));
  }
  EXPECT_THAT(bytes, testing::AllOf(testing::Gt(1000), testing::Le(1500)));
  EXPECT_EQ(sender.counters().sent_bytes, bytes);
  EXPECT_EQ(receiver.counters().received_bytes, bytes);
}

TEST_F(Links, ADatagramThatIsDamagedOrForAnotherPeerOrWorldIsDropped) {
  const std::string payload = send({"hello"}).at(0).payload;
  for (std::size_t bit = 0; bit < 8 * payload.size(); ++bit) {
    std::string damaged = payload;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    EXPECT_FALSE(receiver.receive(kNow, kSenderAddress, damaged)) << bit;
  }
  EXPECT_FALSE(receiver.receive(kNow, kSenderAddress, send({"hello"}, Tag{3}).at(0).payload));
  EXPECT_TRUE(receiver.receive(kNow, kSenderAddress, payload));
  receiver.enter_world(9, 100ms);
  EXPECT_FALSE(receiver.receive(kNow, kSenderAddress, payload));
  EXPECT_EQ(receiver.counters().dropped_datagrams, 8 * payload.size() + 2);
}

TEST(Compressor, RefusesToExpandBeyondTheLimit) {
  Compressor compressor;
  const std::string shrunk(compressor.shrink(std::string(1100, 'a')));
  EXPECT_EQ(compressor.expand(shrunk, 1100).size(), 1100);
  EXPECT_EQ(compressor.expand(shrunk, 1000), "");
}

TEST(Bits, AColumnIsAsWideAsItsWidestValue) {
  std::string bytes;
  BitWriter writer(bytes);
  const std::vector<std::uint32_t> values{5, 0, 7};
  writer.put_column(std::vector(100, 0), std::identity());
  writer.put_column(values, std::identity());
  writer.finish();
  EXPECT_EQ(bytes.size(), 2);

  BitReader reader(bytes);
  std::vector<std::uint32_t> read(3);
  for (int column = 0; column < 2; ++column)
    reader.get_column(read, [](auto& row, auto value) { row = value; });
  EXPECT_EQ(read, values);
  EXPECT_TRUE(reader.ok());
  EXPECT_EQ(reader.get(1), 0);
  EXPECT_FALSE(reader.ok());
}

}  // namespace
}  // namespace earshot::net
