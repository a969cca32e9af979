#include "peer/io/driver.h"

#include <gmock/gmock.h>

#include <atomic>

#include "common/base/errors.h"
#include "common/identity/signing.h"
#include "common/platform/compiler.h"
#include "tests/support/temp_folder.h"
#include "tests/support/wait.h"

namespace earshot::io {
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
  const keys::Key first = resume_identity(folder / "new").seed;
  EXPECT_EQ(resume_identity(folder / "new").seed, first);
  EXPECT_NE(resume_identity(folder / "other").seed, first);

  const std::string path =
      folder.write("old", "earshot-identity 1\r\nid 00000000000000ab\r\nlife 9000000000000\r\n");
  EXPECT_EQ(resume_identity(path).life, 9'000'000'000'001);
  EXPECT_EQ(resume_identity(path).life, 9'000'000'000'002);
  EXPECT_EQ(resume_identity(path).former_id, PeerId{0xab});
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

TEST(Identity, OfFormat1GainsAKeyThatOnlyItsOwnerCanRead) {
  namespace fs = std::filesystem;
  const test::TempFolder folder;
  const std::string path = folder.write("old", "earshot-identity 1\nid 00000000000000ab\nlife 5\n");
  fs::permissions(path, fs::perms::all);
  Identity migrated = inspect_identity(path);
  EXPECT_TRUE(migrated.was_migrated);
  EXPECT_NE(migrated.seed, keys::Key{});
  if (!platform::kIsWindows) {
    EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  }

  const std::string written = test::read_file(path);
  const Identity again = inspect_identity(path);
  EXPECT_FALSE(again.was_migrated);
  EXPECT_EQ(again.seed, migrated.seed);
  EXPECT_EQ(again.former_id, PeerId{0xab});
  EXPECT_EQ(test::read_file(path), written);
}

TEST(Identity, WithADamagedSecretIsRefusedWithoutQuotingIt) {
  const test::TempFolder folder;
  const std::string secret = identity::to_text(resume_identity(folder / "id").seed);
  const std::string sound = test::read_file(folder / "id");
  std::string changed = sound;
  changed[sound.find(secret)] = secret[0] == '0' ? '1' : '0';
  std::string older = sound;
  older[sound.find('2')] = '1';
  for (const std::string& contents : {changed, older, sound.substr(0, sound.size() - 2)}) {
    const std::string path = folder.write("id", contents);
    EXPECT_THAT([&] { return resume_identity(path); },
                ThrowsMessage<InputError>(testing::Not(HasSubstr(secret.substr(1, 16)))));
    EXPECT_EQ(test::read_file(path), contents);
  }
}

bool take_turn(Driver& driver) { return driver.advance(driver.receive(driver.socket())); }

TEST(Driver, WithWakeTickListensBetweenTicksOnlyUntilItHasJoined) {
  Loop loop;
  Driver first(loop, {.settings = {.rate = 50}});
  Driver second(loop, {.settings = {.wake = Wake::kTick},
                       .join = {{"127.0.0.1", first.socket().local().port}}});
  EXPECT_TRUE(second.wakes_on_arrival());
  ASSERT_TRUE(test::wait_until([&] {
    take_turn(first);
    take_turn(second);
    return second.node().status() == Node::Status::kJoined;
  }));
  EXPECT_FALSE(second.wakes_on_arrival());
  EXPECT_TRUE(first.wakes_on_arrival());
}

TEST(Driver, WithWakeTickListensBetweenTicksDuringAFlood) {
  Loop loop;
  Driver driver(loop, {.settings = {.rate = 50, .wake = Wake::kTick}});
  EXPECT_FALSE(driver.wakes_on_arrival());
  UdpSocket sender(loop, Address::ipv4(kLoopback, 0));
  EXPECT_TRUE(test::wait_until([&] {
    sender.send(std::vector<net::Datagram>(200, {driver.socket().local(), "noise"}));
    take_turn(driver);
    return driver.wakes_on_arrival();
  }));
}

TEST(Driver, WakesForAHeldDatagramOnlyWithWakeArrival) {
  struct HoldingLine final : Inbox {
    void drain(const std::function<void(const Arrival&)>& /*take*/) override {}
    [[nodiscard]] Time next_release() const override { return Time(1us); }
  };
  Loop loop;
  EXPECT_EQ(Driver(loop, {}).next_wake(HoldingLine()), Time(1us));
  const Driver by_tick(loop, {.settings = {.wake = Wake::kTick}});
  EXPECT_EQ(by_tick.next_wake(HoldingLine()), by_tick.node().next_tick());
}

TEST(Driver, CountsMissedTicksAndDoesNotMakeThemUp) {
  Loop loop;
  Driver driver(loop, {.settings = {.rate = 100}});
  const Node& node = driver.node();
  const Time first_tick = node.next_tick();
  ASSERT_TRUE(driver.advance(first_tick + 103ms));
  EXPECT_EQ(driver.last_tick(), first_tick + 103ms);
  EXPECT_EQ(driver.next_wake(driver.socket()), first_tick + 110ms);
  EXPECT_EQ(node.counters().ticks, 1);
  EXPECT_EQ(node.counters().late_ticks, 10);
}

}  // namespace
}  // namespace earshot::io
