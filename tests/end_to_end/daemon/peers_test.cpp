// Real daemons that talk to each other.
#include <gmock/gmock.h>

#include <csignal>

#include "peer/io/host_port.h"
#include "peer/io/udp_socket.h"
#include "tests/end_to_end/daemon/running_daemon.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr std::uint32_t kLoopback = 0x7f000001;

net::Address address_of(const RunningDaemon& daemon) {
  return *io::parse_host_port("", daemon.address()).numeric();
}

TEST(Daemons, SeeEachOtherMoveAndOutliveTheFirst) {
  RunningDaemon first({"--position", "100,100"});
  RunningDaemon second({"--join", first.address(), "--position", "150,100"});
  RunningDaemon third({"--join", second.address(), "--position", "100,150"});
  ASSERT_TRUE(third.comes_to_see(first, {100, 100}));
  first.move({112.5, 90});
  third.move({120, 160});
  ASSERT_TRUE(second.comes_to_see(first, {112.5, 90}));
  ASSERT_TRUE(third.comes_to_see(first, {112.5, 90}));
  ASSERT_TRUE(first.comes_to_see(third, {120, 160}));
  ASSERT_TRUE(first.comes_to_see(second, {150, 100}));

  first.process().signal(SIGKILL);
  ASSERT_TRUE(second.comes_to_forget(first));
  ASSERT_TRUE(third.comes_to_forget(first));
  for (const RunningDaemon* survivor : {&second, &third}) {
    RunningDaemon fourth({"--join", survivor->address(), "--position", "130,130"});
    EXPECT_TRUE(fourth.comes_to_see(second, {150, 100}));
    EXPECT_TRUE(fourth.comes_to_see(third, {120, 160}));
    EXPECT_TRUE(second.comes_to_see(fourth, {130, 130}));
    EXPECT_TRUE(third.comes_to_see(fourth, {130, 130}));
    fourth.process().signal(SIGTERM);
    EXPECT_EQ(fourth.process().wait(), 0);
  }
}

TEST(Daemons, SayGoodbyeAndLogEveryByteOfIt) {
  for (const int signal : {SIGINT, SIGTERM}) {
    RunningDaemon stays({"--position", "100,100"});
    RunningDaemon leaves({"--join", stays.address(), "--position", "150,100"});
    ASSERT_TRUE(stays.comes_to_see(leaves, {150, 100}));
    leaves.process().signal(signal);
    EXPECT_EQ(leaves.process().wait(), 0);
    EXPECT_TRUE(stays.comes_to_forget(leaves));

    EXPECT_FALSE(std::filesystem::exists(leaves.control()));
    EXPECT_EQ(leaves.process().out(), "ready " + leaves.id() + " " + leaves.address() + "\n");
    ASSERT_TRUE(stays.runs_ticks(2));
    EXPECT_EQ(leaves.logged("sent_bytes"), stays.stat("receivedBytes"));
  }
}

TEST(Daemons, TalkOverIpv6) {
  RunningDaemon first({"--listen", "[::1]:0", "--position", "100,100"});
  RunningDaemon second({"--listen", "[::1]:0", "--join", first.address(), "--position", "150,100"});
  EXPECT_THAT(first.address(), testing::StartsWith("[::1]:"));
  EXPECT_TRUE(first.comes_to_see(second, {150, 100}));
  EXPECT_TRUE(second.comes_to_see(first, {100, 100}));
}

TEST(Daemons, OfIpv4LinkUpThroughOneOnBothStacks) {
  RunningDaemon both({"--listen", "[::]:0", "--position", "100,100"});
  RunningDaemon a({"--join", "127.0.0.1:" + both.port(), "--position", "150,100"});
  RunningDaemon b({"--join", "localhost:" + both.port(), "--position", "150,150"});
  EXPECT_TRUE(
      wait_until([&] { return occurrences(a.connect().ask(R"({"view":{}})"), b.address()); }));
  EXPECT_TRUE(b.comes_to_see(a, {150, 100}));
  EXPECT_TRUE(both.comes_to_see(b, {150, 150}));
}

TEST(Daemons, CarryOnPastANeighbourThatTheyCannotSendTo) {
  RunningDaemon both({"--listen", "[::]:0", "--position", "100,100"});
  RunningDaemon ipv4({"--join", "127.0.0.1:" + both.port(), "--position", "150,100"});
  ASSERT_TRUE(both.comes_to_see(ipv4, {150, 100}));
  RunningDaemon ipv6(
      {"--listen", "[::1]:0", "--join", "[::1]:" + both.port(), "--position", "100,150"});
  ASSERT_TRUE(wait_until([&] { return ipv6.stat("sendErrors") >= 3; }));

  ipv6.move({90, 140});
  both.move({110, 110});
  EXPECT_TRUE(both.comes_to_see(ipv6, {90, 140}));
  EXPECT_TRUE(ipv6.comes_to_see(both, {110, 110}));
  EXPECT_THAT(ipv6.process().err(), HasSubstr("cannot send to " + ipv4.address()));
  EXPECT_LT(occurrences(ipv6.process().err(), "cannot send"), ipv6.stat("sendErrors"));
}

TEST(Daemons, CountAndDropStrayTruncatedAndOversizedDatagrams) {
  io::Loop loop;
  io::UdpSocket socket(loop, net::Address::ipv4(kLoopback, 0));
  std::string genuine;
  {
    const RunningDaemon joiner({"--join", socket.local().text()});
    ASSERT_TRUE(wait_until([&] {
      socket.drain([&](const io::Arrival& arrival) { genuine = arrival.payload; });
      return !genuine.empty();
    }));
  }
  RunningDaemon daemon({"--position", "100,100"});
  const net::Address to = address_of(daemon);
  socket.send(std::vector<net::Datagram>{{to, ""},
                                         {to, "hello"},
                                         {to, genuine.substr(0, genuine.size() / 2)},
                                         {to, genuine.substr(0, genuine.size() - 1)},
                                         {to, std::string(5000, 'x')}});
  ASSERT_TRUE(wait_until([&] { return daemon.logged("received_datagrams") == 5; }));
  EXPECT_EQ(daemon.logged("dropped_datagrams"), 5);
  EXPECT_EQ(daemon.stat("droppedDatagrams"), 5);
  EXPECT_EQ(daemon.stat("sentDatagrams"), 0);

  RunningDaemon other({"--join", daemon.address(), "--position", "150,100"});
  EXPECT_TRUE(other.comes_to_see(daemon, {100, 100}));
}

TEST(Daemons, AreSeenAgainAfterARestartOnTheSamePort) {
  const TempFolder folder;
  RunningDaemon watcher({"--position", "100,100"});
  Words flags{"--join",    watcher.address(),  "--identity", folder / "id",
              "--control", folder / "control", "--position", "150,100"};
  RunningDaemon before(flags);
  ASSERT_TRUE(watcher.comes_to_see(before, {150, 100}));
  ASSERT_TRUE(before.runs_ticks(10));
  before.process().signal(SIGKILL);
  before.process().wait();

  flags.insert(flags.end(), {"--listen", before.address(), "--position", "60,80"});
  RunningDaemon after(flags);
  EXPECT_EQ(after.id(), before.id());
  EXPECT_TRUE(watcher.comes_to_see(after, {60, 80}));
  EXPECT_TRUE(after.comes_to_see(watcher, {100, 100}));
}

TEST(Daemons, RejoinAfterAPauseWithoutReplayingIt) {
  RunningDaemon watcher({"--position", "100,100"});
  RunningDaemon killed({"--join", watcher.address(), "--position", "100,150"});
  RunningDaemon paused({"--join", watcher.address(), "--position", "150,100"});
  ASSERT_TRUE(watcher.comes_to_see(paused, {150, 100}));
  ASSERT_TRUE(paused.comes_to_see(killed, {100, 150}));

  // What `killed` sends last waits in the paused socket, and must not bring it back to life.
  paused.process().signal(SIGSTOP);
  ASSERT_TRUE(killed.runs_ticks(5));
  killed.process().signal(SIGKILL);
  ASSERT_TRUE(watcher.comes_to_forget(paused));
  ASSERT_TRUE(watcher.comes_to_forget(killed));
  watcher.move({110, 110});
  ASSERT_TRUE(watcher.runs_ticks(20));
  paused.process().signal(SIGCONT);

  ASSERT_TRUE(paused.runs_ticks(1));
  EXPECT_EQ(paused.position_of(killed), std::nullopt);
  EXPECT_TRUE(watcher.comes_to_see(paused, {150, 100}));
  EXPECT_TRUE(paused.comes_to_see(watcher, {110, 110}));
  EXPECT_GE(paused.stat("lateTicks"), 20);
  const double ticks = paused.stat("ticks");
  EXPECT_LT(ticks, 10 * paused.stat("seconds") - 20);
}

TEST(Daemons, DropNobodyWhenTheWallClockSteps) {
#ifndef EARSHOT_FAKETIME
  GTEST_SKIP() << "needs libfaketime, and a build without sanitizers";
#else
  const TempFolder folder;
  const Words faked{"LD_PRELOAD=" EARSHOT_FAKETIME, "FAKETIME_NO_CACHE=1",
                    "FAKETIME_DONT_FAKE_MONOTONIC=1",
                    "FAKETIME_TIMESTAMP_FILE=" + folder.write("offset", "+0")};
  RunningDaemon steady({"--position", "100,100"});
  RunningDaemon stepped({"--join", steady.address(), "--position", "150,100"}, faked);
  ASSERT_TRUE(stepped.comes_to_see(steady, {100, 100}));

  for (const int step : {3600, -3600}) {
    const std::string offset = (step > 0 ? "+" : "") + std::to_string(step);
    std::filesystem::rename(folder.write("next", offset), folder / "offset");
    Process date({"date", "+%s"}, faked);
    ASSERT_EQ(date.wait(), 0);
    ASSERT_NEAR(std::stod(date.out()), static_cast<double>(std::time(nullptr) + step), 600);

    ASSERT_TRUE(stepped.runs_ticks(45));
    const Vec2 there{100, step > 0 ? 110.0 : 90.0};
    steady.move(there);
    EXPECT_TRUE(stepped.comes_to_see(steady, there));
  }
  EXPECT_THAT(steady.process().err() + stepped.process().err(), Not(HasSubstr("no neighbours")));
  EXPECT_LT(stepped.logged("span"), 600);
#endif
}

TEST(Daemons, TakeTheirPlaceFromTheSeedButNeverTheirId) {
  RunningDaemon first({});
  const std::string said = first.process().err();
  const std::size_t seed_at = said.find("--seed ") + 7;
  const std::string seed = said.substr(seed_at, said.find('\n', seed_at) - seed_at);
  const RunningDaemon again({"--seed", seed});
  const RunningDaemon other({"--seed", seed + "1"});
  EXPECT_EQ(again.position(), first.position());
  EXPECT_NE(other.position(), first.position());
  EXPECT_NE(again.id(), first.id());
}

}  // namespace
}  // namespace earshot::test
