#include "peer/io/bad_line.h"

#include <gtest/gtest.h>

namespace earshot::io {
namespace {

using namespace std::chrono_literals;

struct EmptyInbox final : Inbox {
  void drain(const std::function<void(const Arrival&)>& /*take*/) override {}
};

TEST(BadLine, DelaysAndLosesWhatArrives) {
  EmptyInbox socket;
  BadDownlink line({.delay_ms = 100, .loss = 0.25, .link_rate = 1}, 1, socket);
  for (int count = 0; count < 1000; ++count)
    line.put({Time{1s}, net::Address::ipv4(0x7f000001, 7000), "x"});
  EXPECT_EQ(line.next_release(), Time{1100ms});
  int came = 0;
  line.take_due(Time{1100ms}, [&](const Arrival&) { ++came; });
  EXPECT_NEAR(came, 750, 50);
}

TEST(BadLine, LetsDatagramsLeaveAtItsRateAndDropsBeyondHalfASecondOfThem) {
  SlowUplink uplink(1000);
  std::vector<net::Datagram> datagrams(
      20, {net::Address::ipv4(0x7f000001, 7000), std::string(72, 'x')});
  uplink.pass(Time{1s}, datagrams);
  EXPECT_TRUE(datagrams.empty());
  EXPECT_EQ(uplink.next_release(), Time{1100ms});
  uplink.pass(Time{9s}, datagrams);
  EXPECT_EQ(datagrams.size(), 5);
}

}  // namespace
}  // namespace earshot::io
