// The control socket of a real daemon, and `earshot ctl`.
#include <gmock/gmock.h>

#include <csignal>

#include "tests/end_to_end/daemon/running_daemon.h"
#include "tests/support/paths.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

constexpr std::string_view kView = R"({"view":{}})";

Outcome run_ctl(Words words) {
  words.insert(words.begin(), {program("earshot"), "ctl"});
  return run(std::move(words));
}

std::string repeated(std::string_view line, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) all.append(line).push_back('\n');
  return all;
}

long peak_memory_kb(Process& process) {
  const std::string status = read_file("/proc/" + std::to_string(process.pid()) + "/status");
  return std::stol(status.substr(status.find("VmHWM:") + 6));
}

TEST(Ctl, MovesAndShowsOverEachKindOfSocket) {
  const TempFolder folder;
  for (const std::string& control : Words{folder / "a.sock", "127.0.0.1:0", "[::1]:0"}) {
    const RunningDaemon daemon({"--control", control, "--walk", "waypoint"});
    EXPECT_EQ(run_ctl({daemon.control(), "move", "12.5,40"}).out, "{\"ok\":{}}\n");
    EXPECT_THAT(run_ctl({daemon.control(), "view"}).out, HasSubstr(R"({"x":12.5,"y":40})"));
    EXPECT_THAT(run_ctl({daemon.control(), "stats", "--pretty"}).out,
                HasSubstr("\n    \"sentBytes\": 0,\n"));
    EXPECT_THAT(run_ctl({daemon.control(), "{\"id\":7,\n\"view\":{}}"}).out,
                StartsWith(R"({"id":7,"view":)"));
  }
}

TEST(Ctl, TellsABadRequestFromADaemonThatIsNotThere) {
  RunningDaemon daemon({});
  const auto expect = [&](Words words, int status, const std::string& message) {
    words.insert(words.begin(), daemon.control());
    const Outcome outcome = run_ctl(words);
    EXPECT_EQ(outcome.status, status) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  };
  expect({"move", "-1,5"}, 2, "outside the world");
  expect({"move", "1", "5"}, 2, "move 12.5,40");
  expect({"jump"}, 2, "unknown command \"jump\"");
  expect({R"({"view":)"}, 2, "not valid JSON");
  daemon.process().signal(SIGSTOP);
  expect({"view", "--timeout", "0.1"}, 1, "no reply from");
  daemon.process().signal(SIGKILL);
  daemon.process().wait();
  expect({"view"}, 1, "is earshotd running");
}

TEST(ControlSocket, IsForItsOwnerAlone) {
  using enum std::filesystem::perms;
  const RunningDaemon daemon({});
  EXPECT_EQ(std::filesystem::status(daemon.control()).permissions(), owner_read | owner_write);
}

TEST(ControlSocket, RejectsALineOf100MegabytesAtOnceAndDoesNotKeepIt) {
  RunningDaemon daemon({});
  ctl::Client client = daemon.connect();
  const long memory_before = peak_memory_kb(daemon.process());
  const std::string megabyte(1'000'000, 'x');
  client.send(megabyte);
  EXPECT_THAT(client.read_line().value(), HasSubstr("at most 131072 bytes"));
  for (int i = 1; i < 100; ++i) client.send(megabyte);
  client.send("\n");
  EXPECT_THAT(client.ask(kView), StartsWith(R"({"view":)"));
  EXPECT_LT(peak_memory_kb(daemon.process()) - memory_before, 50'000);
}

TEST(ControlSocket, ServesOthersWhileOneClientDoesNotReadAndLosesNoneOfItsReplies) {
  constexpr int kRequests = 5000;  // Their replies are twice the backlog.
  const RunningDaemon daemon({"--position", "1,1"});
  ctl::Client deaf = daemon.connect();
  deaf.send(repeated(R"({"stats":{}})", kRequests) + R"({"move":{"position":{"x":2,"y":2}}})" +
            "\n");
  ASSERT_TRUE(daemon.runs_ticks(20));
  EXPECT_EQ(daemon.position(), (Vec2{1, 1}));

  for (int i = 0; i < kRequests; ++i) ASSERT_THAT(deaf.read_line().value(), HasSubstr("sentBytes"));
  EXPECT_EQ(deaf.read_line(), R"({"ok":{}})");
}

TEST(ControlSocket, CarriesOutTheRequestsOfAClientThatHangsUpAtOnce) {
  const RunningDaemon daemon({"--position", "1,1"});
  daemon.connect().send(repeated(kView, 50) + R"({"move":{"position":{"x":2,"y":2}}})");
  EXPECT_TRUE(wait_until([&] { return daemon.position() == Vec2{2, 2}; }));
}

TEST(ControlSocket, HangsUpOnHttp) {
  const RunningDaemon daemon({"--control", "127.0.0.1:0", "--position", "1,1"});
  ctl::Client page = daemon.connect();
  page.send("POST / HTTP/1.1\r\nHost: a\r\n\r\n{\"move\":{\"position\":{\"x\":2,\"y\":2}}}\n");
  EXPECT_EQ(page.read_line(), std::nullopt);
  EXPECT_EQ(daemon.position(), (Vec2{1, 1}));
}

TEST(ControlSocket, TurnsAwayTheSixtyFifthClientUntilOneLeaves) {
  const RunningDaemon daemon({});
  std::vector<ctl::Client> clients;
  while (clients.size() < 64) {
    ASSERT_THAT(clients.emplace_back(daemon.connect()).ask(kView), StartsWith(R"({"view":)"));
  }
  EXPECT_THAT(daemon.connect().ask(kView), HasSubstr("at most 64 clients"));
  clients.pop_back();
  EXPECT_TRUE(wait_until([&] { return daemon.connect().ask(kView).starts_with(R"({"view":)"); }));
}

}  // namespace
}  // namespace earshot::test
