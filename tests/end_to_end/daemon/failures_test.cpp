// What a user is told when a daemon cannot do as asked.
#include <gmock/gmock.h>

#include <csignal>

#include "peer/io/udp_socket.h"
#include "tests/end_to_end/daemon/running_daemon.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;

void expect_failure(const Words& flags, int status, const std::string& message) {
  const Outcome outcome = run_daemon(flags);
  EXPECT_EQ(outcome.status, status) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr(message));
}

TEST(DaemonUsage, HasHelpWithExamplesAndAVersion) {
  const Outcome help = run_daemon({"--help"});
  EXPECT_EQ(help.status, 0);
  EXPECT_THAT(help.out, HasSubstr("Examples:"));
  EXPECT_THAT(run_daemon({"--version"}).out, testing::MatchesRegex("earshotd [0-9.]+\n"));
}

TEST(DaemonUsage, NamesABadFlag) {
  const TempFolder folder;
  const std::string track = folder.write("track", "earshot-track 1\n0 1 1\n9 2000 1\n");
  expect_failure({"--lisen", "127.0.0.1:0"}, 2, "unexpected argument \"--lisen\"");
  expect_failure({"--listen", "7000"}, 2, "--listen: expected HOST:PORT");
  expect_failure({"--cast", "shout"}, 2, "--cast: expected one of");
  expect_failure({"--aoi", "10..20"}, 2, "a peer has one radius");
  expect_failure({"--position", "1001,5"}, 2, "--position: 1001,5 is outside the world");
  expect_failure({"--track", track}, 2, "--track: 2000,1 is outside the world");
  expect_failure({"--track", track, "--walk", "waypoint"}, 2, "leave out --position and --walk");
  expect_failure({"--join", "127.0.0.1:0"}, 2, "the port is 0");
  expect_failure({"--advertise", "0.0.0.0:7000"}, 2, "--advertise 0.0.0.0:7000: nothing can be");
  expect_failure({"--config", folder.write("c.toml", "\nrate = 0")}, 2, "c.toml:2: --rate");
}

TEST(DaemonFailure, NamesAPortInUseAndAJoinOfTheOtherIpVersion) {
  const RunningDaemon holder({});
  expect_failure({"--listen", holder.address()}, 1,
                 "cannot listen on " + holder.address() + ": Address already in use");
  expect_failure({"--listen", "[::1]:0", "--join", holder.address()}, 2, "which is IPv6");
}

TEST(DaemonFailure, NamesAnUnwritableFileAndLeavesNothingBehind) {
  const TempFolder folder;
  expect_failure({"--log", folder / "absent/log", "--control", folder / "control"}, 1,
                 "cannot write the log " + folder / "absent/log" + ": No such file");
  expect_failure({"--identity", folder / "absent/id"}, 1, "cannot open the identity file");
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

TEST(DaemonFailure, OfAFullDiskCostsOneWarningAndTheExitStatus) {
  RunningDaemon daemon({"--log", "/dev/full"});
  ASSERT_TRUE(daemon.comes_to_say("No space left on device; the peer carries on"));
  ASSERT_TRUE(daemon.runs_ticks(11));
  daemon.process().signal(SIGTERM);
  EXPECT_EQ(daemon.process().wait(), 1);
  EXPECT_EQ(occurrences(daemon.process().err(), "No space left on device; the peer carries on"), 1);
}

TEST(DaemonLog, NeverContinuesATornLine) {
  const TempFolder folder;
  for (const std::string& before : Words{"{}\n{\"ti", std::string("{}\n\0\0", 5), "{}\n"}) {
    const std::string log = folder.write("log", before);
    RunningDaemon daemon({"--log", log});
    daemon.process().signal(SIGTERM);
    ASSERT_EQ(daemon.process().wait(), 0);
    EXPECT_THAT(read_file(log),
                testing::StartsWith(before + (before.ends_with('\n') ? "{" : "\n{")));
    EXPECT_THAT(read_file(log), testing::EndsWith("}\n"));
  }
}

TEST(DaemonJoin, ThatGetsNoAnswerIsReportedAndSucceedsLater) {
  io::Loop loop;
  std::optional<io::UdpSocket> silent(std::in_place, loop, net::Address::ipv4(0x7f000001, 0));
  const std::string address = silent->local().text();
  RunningDaemon patient({"--join", address, "--position", "150,100"});
  expect_failure({"--join", address, "--join-timeout", "0.3"}, 1,
                 "no answer from --join " + address);
  ASSERT_TRUE(patient.comes_to_say("no answer from --join " + address + " (check that a peer"));

  silent.reset();
  const RunningDaemon late({"--listen", address, "--position", "100,100"});
  EXPECT_TRUE(patient.comes_to_see(late, {100, 100}));
  EXPECT_TRUE(patient.comes_to_say("joined the world"));
}

TEST(DaemonJoin, TakesTheWorldsSettingsOrNamesTheOneThatDiffers) {
  const RunningDaemon small({"--world", "300x300", "--position", "100,100"});
  expect_failure({"--join", small.address(), "--world", "500x500"}, 2,
                 "given --world 500x500, but the world has --world 300x300");
  expect_failure({"--join", small.address(), "--position", "400,5"}, 2,
                 "--position: 400,5 is outside the world, which is 300x300");
}

TEST(DaemonControlPath, MayFillButNotPassTheLimit) {
  const TempFolder folder;
  std::string longest = folder / "";
  longest.resize(107, 'a');
  const RunningDaemon daemon({"--control", longest});
  EXPECT_TRUE(std::filesystem::is_socket(longest));
  expect_failure({"--control", longest + "a"}, 2, "1 to 107 bytes, and this one has 108");
}

TEST(DaemonControlPath, IsNeverTakenFromAnotherDaemonOrFile) {
  const TempFolder folder;
  const RunningDaemon owner({"--position", "1,2"});
  expect_failure({"--control", owner.control()}, 1, "in use by a running process");
  EXPECT_EQ(owner.position(), (Vec2{1, 2}));

  const std::string notes = folder.write("notes", "keep me");
  expect_failure({"--control", notes}, 2, "is not a socket");
  EXPECT_EQ(read_file(notes), "keep me");
  expect_failure({"--control", "0.0.0.0:0"}, 2, "not a loopback address");
}

}  // namespace
}  // namespace earshot::test
