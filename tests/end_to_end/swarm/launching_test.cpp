#include <csignal>

#include "tests/end_to_end/swarm/swarm_fixture.h"

namespace earshot {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::IsEmpty;

TEST_F(Swarm, CtrlCGivesASummaryOfWhatRanAndLeavesNobody) {
  test::Process swarm(command({"--peers", "5", "--seconds", "600"}));
  ASSERT_TRUE(shows(swarm, "   1 s  peers    5")) << swarm.err();
  swarm.signal(SIGINT);
  EXPECT_EQ(swarm.wait(), 0);
  EXPECT_THAT(swarm.out(), HasSubstr("(interrupted)"));
  EXPECT_EQ(summary().at("interrupted"), true);
  EXPECT_GE(summary().at("seconds"), 1);
  EXPECT_LT(summary().at("seconds"), 600);
  EXPECT_THAT(daemons(), IsEmpty());
}

TEST_F(Swarm, PeersOfAKilledLauncherSayGoodbyeAndLeaveWholeLogs) {
  test::Process swarm(command({"--peers", "5", "--seconds", "600"}));
  ASSERT_TRUE(shows(swarm, "5 of 5 joined")) << swarm.err();
  ASSERT_EQ(daemons().size(), 5);
  swarm.signal(SIGKILL);
  ASSERT_TRUE(test::wait_until([&] { return daemons().empty(); }));
  ASSERT_EQ(logs().size(), 5);
  for (const auto& lines : logs()) {
    ASSERT_FALSE(lines.empty());
    EXPECT_EQ(lines.back().status(), log::Line::LEFT);
  }
}

TEST_F(Swarm, ACrashedPeerIsReportedAndTheRunGoesOn) {
  test::Process swarm(command({"--peers", "4", "--seconds", "600"}));
  ASSERT_TRUE(shows(swarm, "4 of 4 joined")) << swarm.err();
  kill(daemons().at(0), SIGKILL);
  ASSERT_TRUE(shows(swarm, "peers    3")) << swarm.err();
  swarm.signal(SIGTERM);
  EXPECT_EQ(swarm.wait(), 0);
  EXPECT_THAT(swarm.err(), HasSubstr("died of signal 9 (Killed); its last output:\n    "));
  EXPECT_EQ(summary().at("crashed_peers"), 1);
}

TEST_F(Swarm, RaisesTheSoftFileLimit) {
  const auto figures = run_to_end({"--peers", "24", "--seconds", "1"},
                                  {"sh", "-c", "ulimit -Sn 20 && exec \"$@\"", "sh"});
  EXPECT_EQ(figures.at("crashed_peers"), 0);
  EXPECT_EQ(logs().size(), 24);
}

TEST_F(Swarm, SaysWhatToRaiseBeforeStartingAnyPeer) {
  outcome =
      test::run(command({"--peers", "1500"}, {"sh", "-c", "ulimit -n 1024 && exec \"$@\"", "sh"}));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("ulimit -n 1564"));
  EXPECT_FALSE(fs::exists(out));
}

TEST_F(Swarm, ReplacesARunOnlyWithForceEvenAtALongOddPath) {
  out = temp / (std::string(150, 'd') + "/it's {a} $run, -x=1");
  run_to_end({"--peers", "3", "--seconds", "1"});
  outcome = test::run(command({"--peers", "2", "--seconds", "1"}));
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("--force"));
  EXPECT_EQ(summary().at("peers"), 3);

  EXPECT_EQ(run_to_end({"--peers", "2", "--seconds", "1", "--force"}).at("peers"), 2);
  EXPECT_EQ(logs().size(), 2);
}

TEST_F(Swarm, WithoutOutUsesAFreshFolderAndSaysWhere) {
  outcome = test::run({"env", "-C", temp.path(), test::program("earshot"), "swarm", "--peers", "1",
                       "--seconds", "1"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const fs::path folder = fs::directory_iterator(temp / "runs")->path();
  EXPECT_TRUE(fs::exists(folder / "summary.json"));
  EXPECT_THAT(outcome.out, HasSubstr("runs/" + folder.filename().string()));
}

TEST_F(Swarm, BadInputIsNamedAndMakesNoFolder) {
  const std::string trace = temp.write("walk.csv", "time,id,x,y\n0,1,0,0\n1,1,oops,0\n");
  const std::vector<std::pair<Words, std::string>> cases = {
      {{"--trace", trace}, trace + ":3"},
      {{"--peers", "many"}, "--peers"},
      {{"--reorder", "1.1"}, "--reorder"},
      {{"--on", "mars"}, "--on"},
  };
  for (const auto& [flags, named] : cases) {
    outcome = test::run(command(flags));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(named));
  }
  EXPECT_FALSE(fs::exists(out));
}

TEST_F(Swarm, LooksForTheDaemonOnPathAndReportsOneThatDoesNotStart) {
  fs::copy_file(test::program("earshot"), temp / "earshot");
  const Words alone = {"env", "PATH=" + temp / "bin", temp / "earshot", "swarm", "--out", out};
  EXPECT_THAT(test::run(alone).err, HasSubstr("cannot find earshotd"));

  fs::permissions(temp.write("bin/earshotd", "#!/bin/sh\necho out of order >&2\nexit 3\n"),
                  fs::perms::owner_all);
  outcome = test::run(alone);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("exited with status 3; its last output:\n    out of order"));
}

}  // namespace
}  // namespace earshot
