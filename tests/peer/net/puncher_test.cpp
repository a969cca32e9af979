#include "peer/net/puncher.h"

#include <gtest/gtest.h>

#include <set>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

class Prober : public testing::Test {
 protected:
  Prober() {
    const Address inside = Address::ipv4(0xc0a80002, 7000);
    nat.note_observed({Tag{2}, Address::ipv4(0x0c000001, 7000)}, true,
                      Address::ipv4(0x0b000001, 7000), inside, self.now);
  }

  void offer(std::uint32_t from, const Address& claimed, const Address& seen) {
    wire::Punch punch;
    punch.set_outside(claimed.pack());
    punch.set_router(wire::Directions::STRICT);
    punch.set_probe("12345678");
    puncher.take(punch, Tag{from}, seen);
  }

  std::vector<Datagram> run_for(Duration span) {
    for (const Time end = self.now + span; self.now < end; self.now += 100ms)
      std::ignore = puncher.tick();
    std::vector<Datagram> sent;
    port.take_datagrams(sent);
    return sent;
  }

  const Address other = Address::ipv4(0x0d000001, 40000);
  LocalPeer self{.self = Tag{1}, .now = Time{1h}, .ways = {.has_spare_sockets = true}};
  Port port{self, false};
  Nat nat{self};
  Links links{self, port, nat};
  Puncher puncher{self, port, nat, links};
};

TEST_F(Prober, Tries1024PortsAtAPaceAndThenRests) {
  offer(7, other, other);
  std::vector<Datagram> sent = run_for(1s);
  EXPECT_NEAR(static_cast<double>(sent.size()), 200, 25);
  for (int second = 0; second < 55; ++second) {
    offer(7, other, other);
    for (Datagram& probe : run_for(1s)) sent.push_back(std::move(probe));
  }
  std::set<std::uint16_t> ports;
  for (const Datagram& probe : sent) {
    EXPECT_EQ(probe.to.host, other.host);
    ports.insert(probe.to.port);
  }
  EXPECT_EQ(sent.size(), 1024);
  EXPECT_EQ(ports.size(), 1024);
  EXPECT_GE(*ports.begin(), 1024);
}

TEST_F(Prober, SparesAnAddressThatTheRelayHasNotSeenOrThatIsPrivate) {
  offer(7, other, Address::ipv4(0x0e000001, 40000));
  offer(8, other, {});
  offer(9, Address::ipv4(0x0a000001, 40000), Address::ipv4(0x0a000001, 40000));
  EXPECT_TRUE(run_for(10s).empty());
}

TEST_F(Prober, BoundsWhatManyNamesBringOnOneHost) {
  for (std::uint32_t liar = 10; liar < 100; ++liar) offer(liar, other, other);
  EXPECT_EQ(run_for(50s).size(), 4 * 1024);
}

}  // namespace
}  // namespace earshot::net
