#include "common/network/router.h"

#include <gtest/gtest.h>

#include <set>

namespace earshot::network {
namespace {

using namespace std::chrono_literals;

struct Home {
  explicit Home(NatKind kind)
      : router(kind, 7,
               {[this] { return std::optional(*open.insert(++last).first); },
                [this](std::uint16_t port) { open.erase(port); }}) {}

  std::uint16_t last = 100;
  std::set<std::uint16_t> open;
  Router router;
};

TEST(Router, ALenientOneHasOnePortAndLetsInOnlyThoseItHasCalled) {
  Home home(NatKind::kLenient);
  EXPECT_FALSE(home.router.admits("a", 7, Time{}));
  EXPECT_EQ(home.router.send("a", Time{}), 7);
  EXPECT_EQ(home.router.send("b", Time{}), 7);
  EXPECT_TRUE(home.router.admits("a", 7, Time{29s}));
  EXPECT_FALSE(home.router.admits("c", 7, Time{}));
  EXPECT_FALSE(home.router.admits("a", 7, Time{31s}));
}

TEST(Router, AStrictOneHasAPortForEachDestinationAndClosesIdleOnes) {
  Home home(NatKind::kStrict);
  EXPECT_EQ(home.router.send("a", Time{}), 101);
  EXPECT_EQ(home.router.send("b", Time{}), 102);
  EXPECT_EQ(home.router.send("a", Time{20s}), 101);
  EXPECT_TRUE(home.router.admits("b", 102, Time{20s}));
  EXPECT_FALSE(home.router.admits("b", 101, Time{20s}));
  EXPECT_EQ(home.router.send("b", Time{40s}), 103);
  EXPECT_EQ(home.open, (std::set<std::uint16_t>{101, 103}));
  for (int place = 0; place < 2000; ++place)
    std::ignore = home.router.send(std::to_string(place), Time{41s + place * 1ms});
  EXPECT_EQ(home.open.size(), Router::kMaxPorts);
}

}  // namespace
}  // namespace earshot::network
