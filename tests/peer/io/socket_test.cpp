#include <gmock/gmock.h>

#include "common/base/clock.h"
#include "common/platform/compiler.h"
#include "peer/io/host_port.h"
#include "peer/io/udp_socket.h"
#include "tests/support/wait.h"

namespace earshot::io {
namespace {

using namespace std::chrono_literals;
using net::Address;
using BackEnd = UdpSocket::BackEnd;
using testing::ElementsAre;

Address at(const char* host, std::uint16_t port = 0) { return *HostPort{host, port}.numeric(); }

std::vector<std::string> receive(UdpSocket& socket, std::size_t count) {
  std::vector<std::string> payloads;
  EXPECT_TRUE(test::wait_until([&] {
    socket.drain([&](const Arrival& arrival) { payloads.emplace_back(arrival.payload); });
    return payloads.size() >= count;
  }));
  return payloads;
}

class Socket : public testing::TestWithParam<BackEnd> {
 protected:
  Loop loop;
  UdpSocket sender{loop, at("127.0.0.1"), GetParam()};
  UdpSocket receiver{loop, at("127.0.0.1"), GetParam()};
};

INSTANTIATE_TEST_SUITE_P(, Socket, testing::Values(BackEnd::kBatched, BackEnd::kPortable),
                         [](const auto& test) {
                           return test.param == BackEnd::kBatched ? "Batched" : "Portable";
                         });

TEST_P(Socket, CarriesSeveralBatchesInOrder) {
  std::vector<net::Datagram> datagrams;
  std::vector<std::string> expected;
  for (int i = 0; i < 100; ++i) {
    expected.push_back(std::to_string(i));
    datagrams.push_back({receiver.local(), expected.back()});
  }
  sender.send(datagrams);
  EXPECT_EQ(receive(receiver, 100), expected);
}

TEST_P(Socket, SendsTheRestOfABatchPastABadDestination) {
  const Address closed = UdpSocket(loop, at("127.0.0.1")).local();
  const Address other_version = at("::1", closed.port);
  const Address good = receiver.local();
  sender.send(std::vector<net::Datagram>{
      {good, "a"}, {other_version, "x"}, {closed, "y"}, {good, "b"}, {other_version, "z"}});

  EXPECT_THAT(receive(receiver, 2), ElementsAre("a", "b"));
  EXPECT_EQ(sender.counters().send_errors, 2);
  EXPECT_EQ(sender.last_failure().to, other_version);
  receiver.send(std::vector<net::Datagram>{{sender.local(), "back"}});
  EXPECT_THAT(receive(sender, 1), ElementsAre("back"));
}

TEST_P(Socket, CountsADatagramOverTheLimitAndHandsOverNoPartOfIt) {
  const std::string largest(1200, 'a');
  sender.send(std::vector<net::Datagram>{{receiver.local(), std::string(1201, 'b')},
                                         {receiver.local(), largest},
                                         {receiver.local(), ""}});
  EXPECT_THAT(receive(receiver, 2), ElementsAre(largest, ""));
  EXPECT_EQ(receiver.counters().oversized_datagrams, 1);
  EXPECT_EQ(receiver.counters().oversized_bytes, 1201 + 28);
}

TEST(BatchedSocket, CountsWhatABurstLosesInTheKernel) {
  if (platform::kIsWindows) GTEST_SKIP() << "Windows does not tell";
  Loop loop;
  UdpSocket sender(loop, at("127.0.0.1"));
  UdpSocket receiver(loop, at("127.0.0.1"));
  constexpr std::size_t kBurst = 5000;
  sender.send(std::vector<net::Datagram>(kBurst, {receiver.local(), std::string(1200, 'a')}));
  std::size_t read = 0;
  EXPECT_TRUE(test::wait_until([&] {
    receiver.drain([&](const Arrival&) { ++read; });
    return read + receiver.counters().socket_drops == kBurst;
  }));
  EXPECT_GT(receiver.counters().socket_drops, 0);
}

TEST(BatchedSocket, TellsWhenADatagramArrivedAndNotWhenItWasRead) {
  if (platform::kIsWindows) GTEST_SKIP() << "Windows does not tell";
  Loop loop;
  UdpSocket sender(loop, at("127.0.0.1"));
  UdpSocket receiver(loop, at("127.0.0.1"));
  // The kernel begins to stamp a moment after the first socket asks for it.
  EXPECT_TRUE(test::wait_until([&] {
    const Time long_before = monotonic_now();
    std::this_thread::sleep_for(20ms);
    sender.send(std::vector<net::Datagram>{{receiver.local(), "a"}});
    const Time sent = monotonic_now();
    std::this_thread::sleep_for(20ms);
    Time arrived = kLongAgo;
    receiver.drain([&](const Arrival& arrival) { arrived = arrival.time; });
    return arrived > long_before + 10ms && arrived < sent + 10ms;
  }));
}

TEST_P(Socket, OnBothStacksSeesAnIpv4PeerByItsPlainAddress) {
  UdpSocket both(loop, at("::"), GetParam());
  sender.send(std::vector<net::Datagram>{{at("127.0.0.1", both.local().port), "a"}});
  Address from;
  ASSERT_TRUE(test::wait_until([&] {
    both.drain([&](const Arrival& arrival) { from = arrival.from; });
    return from.port != 0;
  }));
  EXPECT_EQ(from, sender.local());
  both.send(std::vector<net::Datagram>{{from, "b"}});
  EXPECT_THAT(receive(sender, 1), ElementsAre("b"));
}

TEST(BatchedSocket, OnAWildcardAnswersFromTheAddressThatWasCalled) {
  for (const char* wildcard : {"0.0.0.0", "::"}) {
    Loop loop;
    UdpSocket caller(loop, at("127.0.0.1"));
    UdpSocket callee(loop, at(wildcard));
    const Address called = at("127.0.0.9", callee.local().port);
    caller.send(std::vector<net::Datagram>{{called, "a"}});
    Address answerer;
    ASSERT_TRUE(test::wait_until([&] {
      callee.drain([&](const Arrival& arrival) {
        EXPECT_EQ(arrival.to, called) << wildcard;
        callee.send(std::vector<net::Datagram>{{arrival.from, "b", arrival.to}});
      });
      caller.drain([&](const Arrival& arrival) { answerer = arrival.from; });
      return answerer.is_known();
    }));
    // Wine ignores the source that a sender asks for.
    if (platform::kIsWindows) continue;
    EXPECT_EQ(answerer, called) << wildcard;
  }
}

constexpr Duration kWall = 1'000'000s;

TEST(ArrivalClock, KeepsTheAgeOfWhatWaitedThroughAPause) {
  const ArrivalClock clock({Time(10s), kWall});
  EXPECT_EQ(clock.arrival(kWall + 1s, {Time(40s), kWall + 30s}), Time(11s));
}

TEST(ArrivalClock, PlacesStampsFromBothSidesOfAStep) {
  for (const Duration step : {1h, -1h}) {
    const ArrivalClock clock({Time(10s), kWall});
    const ClockReading now{Time(10'100ms), kWall + 100ms + step};
    EXPECT_EQ(clock.arrival(kWall + 20ms, now), Time(10'020ms));
    EXPECT_EQ(clock.arrival(kWall + 80ms + step, now), Time(10'080ms));
  }
}

TEST(ArrivalClock, InDoubtTakesTheEarliestPossibleTime) {
  ArrivalClock clock({Time(0s), kWall});
  clock.found_empty({Time(10s), kWall + 10s});
  const ClockReading stepped_back{Time(40s), kWall + 35s};
  EXPECT_EQ(clock.arrival(kWall + 20s, stepped_back), Time(20s));
  EXPECT_EQ(clock.arrival(kWall + 1h, stepped_back), Time(10s));
  EXPECT_EQ(clock.arrival(std::nullopt, stepped_back), Time(10s));
}

}  // namespace
}  // namespace earshot::io
