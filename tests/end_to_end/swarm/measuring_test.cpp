#include <sstream>

#include "tests/end_to_end/swarm/swarm_fixture.h"

namespace earshot {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

TEST_F(Swarm, WalkingPeersSeeEachOtherAndEveryFigureIsMeasured) {
  const auto figures = run_to_end({"--peers", "12", "--seconds", "3", "--world", "400x400"});
  EXPECT_EQ(figures.at("peers"), 12);
  EXPECT_EQ(figures.at("seconds"), 3);
  EXPECT_GT(figures.at("consistency"), 0.8);
  EXPECT_LT(figures.at("ghosts"), 0.1);
  for (const char* key : {"upload_mean", "upload_p99", "upload_max", "download_mean",
                          "consistency_inner", "drift", "drift_p99", "latency_p50", "latency_p99",
                          "join_seconds", "hops", "cpu_per_peer", "memory_per_peer"}) {
    EXPECT_GT(figures.at(key).get<double>(), 0) << key;
  }
  EXPECT_THAT(outcome.err, HasSubstr("   3 s  peers   12  upload mean"));
  EXPECT_THAT(outcome.out, HasSubstr("consistency"));
  EXPECT_THAT(daemons(), IsEmpty());
}

TEST_F(Swarm, LoggedBytesAgreeWithTheKernel) {
  // A goodbye that finds its port closed gets an ICMP answer, which the kernel would count too.
  const std::string set_up =
      "ip link set lo up && ip rule add pref 10 lookup local && ip rule del pref 0 && "
      "ip rule add pref 5 ipproto icmp blackhole";
  const auto in_own_network = [](const std::string& script) {
    return Words{"unshare", "--map-root-user", "--net", "sh", "-c", script, "sh"};
  };
  if (const test::Outcome probe = test::run(in_own_network(set_up)); probe.status != 0) {
    GTEST_SKIP() << "cannot make a network namespace here: " << probe.err;
  }
  run_to_end({"--peers", "20", "--seconds", "2", "--world", "400x400"},
             in_own_network(set_up + " && \"$@\" && cat /proc/net/netstat /proc/net/snmp"));

  // Each table is a line of names and a line of values.
  const auto kernel = [&](const std::string& table, const std::string& name) {
    std::istringstream text(outcome.out.substr(outcome.out.find('\n' + table) + 1));
    std::string names;
    std::getline(text, names);
    std::istringstream columns(names);
    std::string value;
    for (std::string column; columns >> column && text >> value && column != name;) continue;
    return std::stod(value);
  };
  double bytes = 0;
  double datagrams = 0;
  for (const auto& lines : logs()) {
    for (const log::Line& line : lines) {
      bytes += static_cast<double>(line.sent_bytes());
      datagrams += static_cast<double>(line.sent_datagrams());
      EXPECT_EQ(line.own_record_bytes() + line.forwarded_record_bytes() + line.overlay_bytes() +
                    line.interest_bytes() + line.directory_bytes() + line.header_bytes(),
                line.sent_bytes());
    }
  }
  EXPECT_GT(bytes, 50'000);
  EXPECT_EQ(datagrams, kernel("Udp:", "OutDatagrams"));
  EXPECT_EQ(bytes, kernel("IpExt:", "OutOctets"));
}

TEST_F(Swarm, DelayShowsInLatencyAndLossInDownload) {
  const auto figures = run_to_end({"--peers", "8", "--seconds", "3", "--world", "200x200",
                                   "--delay", "150", "--jitter", "20", "--loss", "0.2"});
  EXPECT_GE(figures.at("latency_p50"), 0.13);
  EXPECT_NEAR(figures.at("download_mean").get<double>() / figures.at("upload_mean").get<double>(),
              0.8, 0.1);
}

TEST_F(Swarm, KillsAndChurnChangeWhoIsPresent) {
  const auto figures =
      run_to_end({"--peers", "10", "--seconds", "5", "--kill", "0.3@0.1", "--churn", "0.4"});
  EXPECT_EQ(figures.at("crashed_peers"), 0);
  EXPECT_EQ(logs().size(), 12);
  EXPECT_EQ(each_second("peers").back(), 7);
  const auto without_goodbye = std::ranges::count_if(logs(), [](const auto& lines) {
    return lines.empty() || lines.back().status() != log::Line::LEFT;
  });
  EXPECT_EQ(without_goodbye, 4);  // Churn kills every other peer that it replaces.
}

TEST_F(Swarm, APartitionHidesTheOtherHalfUntilItEnds) {
  test::Process swarm(
      command({"--peers", "6", "--seconds", "600", "--world", "100x100", "--partition", "1..8"}));
  ASSERT_TRUE(shows(swarm, "   8 s")) << swarm.err();
  EXPECT_TRUE(test::wait_until([&] {
    const std::string text = swarm.err();
    return text.find("consistency 1.000", text.find("   8 s")) != std::string::npos;
  })) << swarm.err();
  EXPECT_THAT(swarm.err(), HasSubstr("consistency 0.400"));  // Two of the five others.
}

TEST_F(Swarm, ATraceMovesPeersInAndOutAndOutlivesAnEmptyWorld) {
  const std::string trace = temp.write("walk.csv",
                                       "time,id,x,y\n"
                                       "0,a,0,0\n1.5,a,3,0\n"
                                       "3.2,b,0,0\n8,b,8,0\n"
                                       "3.2,c,0,2\n8,c,8,2\n");
  const auto figures = run_to_end({"--trace", trace, "--aoi", "5"});
  EXPECT_EQ(figures.at("seconds"), 8);
  EXPECT_EQ(each_second("peers").at(0), 1);
  EXPECT_THAT(each_second("peers"), Contains(0));
  EXPECT_EQ(each_second("consistency").at(6), 1);
  EXPECT_THAT(figures.at("drift").get<double>(), testing::AllOf(testing::Gt(0), testing::Lt(2)));
}

}  // namespace
}  // namespace earshot
