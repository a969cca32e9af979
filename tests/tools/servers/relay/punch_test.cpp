#include <gmock/gmock.h>

#include "tests/tools/servers/relay/internet.h"

namespace earshot::test {
namespace {

using enum Internet::Router;

std::size_t ports_tried(const Internet& net, std::size_t from, std::size_t to) {
  return static_cast<std::size_t>(std::ranges::count_if(
      net.hosts[from].sent_to,
      [&](const auto& sent) { return sent.first.host == net.hosts[to].address.host; }));
}

class Punching : public testing::TestWithParam<std::tuple<Internet::Router, Internet::Router>> {};

TEST_P(Punching, TurnsTheLinkDirectWithinTenSecondsAndKeepsItSo) {
  Internet net;
  net.add_relay({net.add_relay()});
  const std::size_t one = net.add_player(std::get<0>(GetParam()), {0});
  const std::size_t other = net.add_player(std::get<1>(GetParam()), {0});
  const auto is_direct = [&] { return net.is_direct(one, other) && net.is_direct(other, one); };
  ASSERT_TRUE(net.run_until(is_direct, 10s));
  EXPECT_LE(ports_tried(net, one, other), std::get<1>(GetParam()) == kCounting ? 270 : 1030);
  net.hosts[0].relay.reset();
  net.hosts[1].relay.reset();
  net.run_for(60s);
  EXPECT_TRUE(is_direct() && net.all_see_each_other());
}

INSTANTIATE_TEST_SUITE_P(Routers, Punching,
                         testing::Combine(testing::Values(kNone, kLenient, kShifting),
                                          testing::Values(kLenient, kStrict, kCounting)));

TEST(Punches, WorkWithAPlayerForAnchorToo) {
  Internet net;
  const std::size_t host = net.add_player(kNone, {});
  const std::size_t lenient = net.add_player(kLenient, {host});
  const std::size_t strict = net.add_player(kStrict, {host});
  EXPECT_TRUE(net.run_until([&] { return net.is_direct(lenient, strict); }, 10s));
}

TEST(Punches, AreNotTriedBetweenTwoStrictRouters) {
  Internet net;
  net.add_relay({net.add_relay()});
  net.run_for(1s);
  net.add_player(kStrict, {0});
  net.add_player(kStrict, {0});
  net.run_for(30s);
  EXPECT_TRUE(net.all_see_each_other());
  EXPECT_LE(ports_tried(net, 2, 3) + ports_tried(net, 3, 2), 4);
}

}  // namespace
}  // namespace earshot::test
