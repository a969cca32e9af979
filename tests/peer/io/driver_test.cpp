#include "peer/io/driver.h"

#include <gmock/gmock.h>

#include <atomic>

#include "common/base/errors.h"
#include "peer/io/clock.h"
#include "tests/support/temp_folder.h"
#include "tests/support/wait.h"

namespace earshot::driver {
namespace {

using namespace std::chrono_literals;
using net::Address;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

constexpr std::uint32_t kLoopback = 0x7f000001;

TEST(HostPort, ReadsEachKindOfHost) {
  EXPECT_EQ(parse_host_port("-", " 127.0.0.1:7000").numeric(), Address::ipv4(kLoopback, 7000));
  EXPECT_EQ(parse_host_port("-", "[::ffff:127.0.0.1]:1").numeric(), Address::ipv4(kLoopback, 1));
  EXPECT_EQ(parse_host_port("-", "[::1]:65535").numeric()->text(), "[::1]:65535");
  EXPECT_EQ(parse_host_port("-", "world_entry-1:7").numeric(), std::nullopt);
  EXPECT_EQ(resolve("-", {"localhost", 7}), Address::ipv4(kLoopback, 7));
}

TEST(HostPort, RejectsWhatIsAmbiguousOrMistyped) {
  for (const char* text :
       {"", "7000", ":7000", "host", "host:", "host:65536", "host:-1", "::1:7000", "[::1]",
        "127.0.1:7", "127.0.0.256:7", "udp://host:7", "a b:7"}) {
    EXPECT_THAT([&] { return parse_host_port("--join", text); },
                ThrowsMessage<InputError>(HasSubstr("--join")))
        << text;
  }
}

TEST(EntryPoints, LookANameUpUntilItResolvesAndKeepItThroughAFailure) {
  const auto lookups = std::make_shared<std::atomic<int>>(0);
  EntryPoints points({{"entry", 7}}, [lookups](const HostPort& name) {
    return ++*lookups == 3 ? Lookup{{Address::ipv4(kLoopback, name.port)}} : Lookup{{}, "unknown"};
  });
  Time now;
  int changes = 0;
  ASSERT_TRUE(test::wait_until([&] {
    changes += points.refresh(now += 1s) ? 1 : 0;
    return *lookups > 5;
  }));
  EXPECT_EQ(changes, 1);
  EXPECT_THAT(points.addresses(Address::ipv4(kLoopback, 1)),
              ElementsAre(Address::ipv4(kLoopback, 7)));
  EXPECT_THAT(points.addresses(*HostPort{"::1", 1}.numeric()), IsEmpty());
}

TEST(EntryPoints, NeverWaitForASilentNameServer) {
  std::promise<void> test_is_over;
  const std::shared_future<void> silence = test_is_over.get_future();
  EntryPoints points({{"silent", 7}, {"quick", 8}}, [silence](const HostPort& name) {
    if (name.host == "silent") silence.wait();
    return Lookup{{Address::ipv4(kLoopback, name.port)}};
  });
  ASSERT_TRUE(test::wait_until([&] { return points.refresh(Time()); }));
  EXPECT_THAT(points.addresses(Address::ipv4(kLoopback, 1)),
              ElementsAre(Address::ipv4(kLoopback, 8)));
  points = EntryPoints({});
}

TEST(Identity, KeepsTheIdAndRaisesTheLifeEvenIfTheClockWentBack) {
  const test::TempFolder folder;
  const PeerId first = resume_identity(folder / "new").id;
  EXPECT_EQ(resume_identity(folder / "new").id, first);
  EXPECT_NE(resume_identity(folder / "other").id, first);

  const std::string path =
      folder.write("old", "earshot-identity 1\r\nid 00000000000000ab\r\nlife 9000000000000\r\n");
  EXPECT_EQ(resume_identity(path).life, 9'000'000'000'001);
  EXPECT_EQ(resume_identity(path).life, 9'000'000'000'002);
  EXPECT_EQ(resume_identity(path).id, PeerId{0xab});
}

TEST(Identity, ServesOneProcessAndNeverOverwritesAnotherFile) {
  const test::TempFolder folder;
  const Identity held = resume_identity(folder / "id");
  EXPECT_THAT([&] { return resume_identity(folder / "id"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("in use")));

  for (const char* contents : {"my notes\n", "earshot-identity 1\nid xyz\nlife 1\n"}) {
    const std::string path = folder.write("notes", contents);
    EXPECT_THROW((void)resume_identity(path), InputError);
    EXPECT_EQ(test::read_file(path), contents);
  }
}

DriverConfig joining(const Driver& entry) {
  return {.join = {{"127.0.0.1", entry.socket().local().port}}};
}

bool run_until(const std::vector<Driver*>& drivers, const std::function<bool()>& condition) {
  return test::wait_until([&] {
    for (Driver* driver : drivers) driver->poll();
    return condition();
  });
}

TEST(Driver, RunsTwoPeersFromOneLoop) {
  Driver first({.position = Vec2{100, 100}});
  DriverConfig config = joining(first);
  config.track = movement::Track({{0, {110, 100}}, {0.5, {150, 120}}});
  Driver second(config);
  EXPECT_TRUE(run_until({&first, &second}, [&] {
    const View view = first.view();
    return view.peers.size() == 1 && distance(view.peers[0].position, {150, 120}) < 0.01;
  }));
}

TEST(Driver, LetsAMoveTakeOverFromTheWalk) {
  Driver driver({.settings = {.walk = WalkKind::kWaypoint}, .position = Vec2{100, 100}});
  ASSERT_TRUE(run_until({&driver}, [&] { return driver.view().position != Vec2{100, 100}; }));
  driver.move({12.5, 40}, false);
  const std::uint64_t ticks = driver.counters().ticks;
  ASSERT_TRUE(run_until({&driver}, [&] { return driver.counters().ticks > ticks + 2; }));
  EXPECT_EQ(driver.view().position, (Vec2{12.5, 40}));
}

TEST(Driver, BringsAMoveMadeBeforeTheJoinIntoTheWorld) {
  Driver first({.settings = {.world = {300, 300}}});
  Driver second(joining(first));
  EXPECT_THROW(second.move({-1, 0}, false), InputError);
  second.move({500, 20}, false);
  ASSERT_TRUE(run_until({&first, &second}, [&] { return !second.joining(); }));
  EXPECT_EQ(second.view().position, (Vec2{300, 20}));
}

TEST(Driver, CountsMissedTicksAndDoesNotMakeThemUp) {
  Driver driver({.settings = {.rate = 100}});
  const Time first_tick = driver.next_tick();
  ASSERT_TRUE(test::wait_until([&] { return monotonic_now() > first_tick + 100ms; }));
  ASSERT_TRUE(driver.poll());
  EXPECT_GT(driver.next_tick(), driver.last_tick());
  EXPECT_EQ((driver.next_tick() - first_tick) % 10ms, 0ms);
  EXPECT_EQ(driver.counters().ticks, 1);
  EXPECT_GE(driver.counters().late_ticks, 10);
}

}  // namespace
}  // namespace earshot::driver
