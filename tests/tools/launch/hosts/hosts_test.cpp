#include <gmock/gmock.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <array>

#include "proto/host.pb.h"
#include "tests/support/temp_folder.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/launch/agent/shipper.h"
#include "tools/launch/hosts/addresses.h"
#include "tools/launch/hosts/clock_bounds.h"
#include "tools/launch/hosts/kernel_tables.h"

namespace earshot::hosts {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Optional;
using testing::ThrowsMessage;

using Interfaces = std::vector<std::pair<std::string, Ipv4>>;

// Every machine also has loopback and Docker's bridge. Each network is a /24.
host::Hello machine(const std::string& name, Interfaces interfaces, Ipv4 route_to_launcher = 0) {
  host::Hello hello;
  hello.set_name(name);
  hello.set_network_id(name);
  hello.set_route_to_launcher(route_to_launcher);
  interfaces.insert(interfaces.begin(), {{"lo", 0x7f000001}, {"docker0", 0xac110001}});
  for (const auto& [label, address] : interfaces) {
    host::Interface& interface = *hello.add_interfaces();
    interface.set_name(label);
    interface.set_address(address);
    interface.set_mask(0xffffff00);
  }
  return hello;
}

std::vector<std::string> choose(const std::vector<host::Hello>& hosts,
                                const std::string& wanted = "") {
  std::vector<std::string> texts;
  for (const Ipv4 address : choose_addresses(hosts, wanted)) texts.push_back(ipv4_text(address));
  return texts;
}

TEST(Addresses, AreOnTheNetworkThatHostsShareEvenForTheLaunchersOwnNode) {
  const auto head = machine("head", {{"wan", 0xc6336401}, {"eth0", 0x0a000001}}, 0x7f000001);
  EXPECT_THAT(choose({head, machine("node", {{"eth0", 0x0a000002}})}),
              ElementsAre("10.0.0.1", "10.0.0.2"));
}

TEST(Addresses, FollowTheWayToTheLauncherUnlessTheUserChooses) {
  const std::vector hosts = {machine("a", {{"ib0", 0x0a010001}, {"eth0", 0x0a000001}}, 0x0a000001),
                             machine("b", {{"ib0", 0x0a010002}, {"eth0", 0x0a000002}}, 0x0a000002)};
  EXPECT_THAT(choose(hosts), ElementsAre("10.0.0.1", "10.0.0.2"));
  EXPECT_THAT(choose(hosts, "ib0"), ElementsAre("10.1.0.1", "10.1.0.2"));
  EXPECT_THAT(choose(hosts, "10.1.0.0/16"), ElementsAre("10.1.0.1", "10.1.0.2"));
}

TEST(Addresses, AreNeverLoopbackOrASharedBridgeUnlessAllHostsAreOneMachine) {
  const auto bare = machine("bare", {{"alias", 0x7f000101}}, 0x7f000101);
  const auto apart = [&] { return choose({bare, machine("b", {{"eth0", 0x0a000002}})}); };
  EXPECT_THAT(apart, ThrowsMessage<std::runtime_error>(HasSubstr("host bare has no IPv4 address")));
  EXPECT_THAT(choose({bare, bare}), ElementsAre("127.0.1.1", "127.0.1.1"));
}

TEST(ClockBounds, NarrowWithEachTripAndProveOnlyRealDrift) {
  ClockBounds bounds;  // The run's clock is 500 s ahead.
  bounds.note(Time{501'000ms}, 1'001ms, Time{501'900ms});
  bounds.note(Time{502'000ms}, 2'900ms, Time{502'903ms});
  EXPECT_EQ(bounds.estimate(), 500'001ms);
  EXPECT_EQ(bounds.error(), 2ms);
  bounds.note(Time{503s}, 8s, Time{513s});
  EXPECT_EQ(bounds.proven_error(500s), 0s);
  bounds.note(Time{600'000ms}, 100'051ms, Time{600'001ms});
  EXPECT_EQ(bounds.proven_error(500s), 50ms);
}

TEST(KernelTables, ThirtyTwoContainersAreTooManyForTheDefaultNeighbourTable) {
  const test::TempFolder proc;
  EXPECT_NO_THROW(check_neighbour_table(1000, proc.path()));
  proc.write("sys/net/ipv4/neigh/default/gc_thresh3", "1024\n");
  EXPECT_NO_THROW(check_neighbour_table(31, proc.path()));
  EXPECT_THAT(
      [&] { check_neighbour_table(32, proc.path()); },
      ThrowsMessage<std::runtime_error>(HasSubstr("net.ipv4.neigh.default.gc_thresh3=4096")));
}

TEST(KernelTables, ShortLinksInACrowdOverfillASmallConnectionTracker) {
  const test::TempFolder proc;
  proc.write("sys/net/netfilter/nf_conntrack_max", "65536\n");
  proc.write("sys/net/bridge/bridge-nf-call-iptables", "1\n");
  scenario::ScenarioOptions options;
  scenario::set_option(options, "peers", "1000");
  EXPECT_THAT(check_conntrack(scenario::plan(options), 4, proc.path()),
              Optional(HasSubstr("sysctl -w net.netfilter.nf_conntrack_max=")));
  EXPECT_EQ(check_conntrack(scenario::plan(options), 1, proc.path()), std::nullopt);
  scenario::set_option(options, "walk", "still");
  EXPECT_EQ(check_conntrack(scenario::plan(options), 4, proc.path()), std::nullopt);
}

std::pair<Channel, Channel> connected() {
  std::array<int, 2> ends{};
  EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  Channel near(Side::kHost, "token", platform::Descriptor(ends[0]));
  Channel far(Side::kLauncher, "token", platform::Descriptor(ends[1]));
  for (Channel* turn : {&far, &near, &far, &near}) std::ignore = turn->shake_hands();
  return {std::move(near), std::move(far)};
}

TEST(Shipper, SendsALongLogWholeAndBeforeTheExitThroughASlowChannel) {
  const test::TempFolder temp;
  const run::RunFolder folder(temp.path(), false, "host");
  std::string log;
  while (log.size() < 2 * agent::Shipper::kMaxBacklogBytes)
    log += std::to_string(log.size()) + std::string(900, 'x') + '\n';
  log += "cut sho";
  run::write_file(folder.peer_log(7), log, run::Writing::kReplace);
  auto [near, far] = connected();
  agent::Shipper shipper(folder, /*keep=*/false);
  shipper.note({.ready = {{.index = 7}}, .exits = {{.index = 7, .cause = "died"}}});

  std::string received;
  host::ToLauncher message;
  for (int round = 0; round < 100'000 && !message.has_exit(); ++round) {
    shipper.ship(Time{}, &near);
    ASSERT_LT(near.backlog(), 2 * agent::Shipper::kMaxBacklogBytes);
    near.flush();
    while (far.receive(message) && !message.has_exit()) received += message.log().text();
  }
  EXPECT_EQ(message.exit().cause(), "died");
  EXPECT_TRUE(received == log);
  EXPECT_FALSE(std::filesystem::exists(folder.peer_log(7)));
}

TEST(Shipper, HoldsBackHalfALineAndFreesWhatItSent) {
  const test::TempFolder temp;
  const run::RunFolder folder(temp.path(), false, "host");
  const std::string line = std::string(150'000, 'x') + '\n';
  run::write_file(folder.peer_log(0), line + "half", run::Writing::kReplace);
  auto [near, far] = connected();
  agent::Shipper shipper(folder, /*keep=*/false);
  shipper.note({.ready = {{}}});
  shipper.ship(Time{}, &near);
  host::ToLauncher message;
  for (int round = 0; round < 1000 && !message.has_log(); ++round) {
    near.flush();
    std::ignore = far.receive(message);
  }
  EXPECT_TRUE(message.log().text() == line);
  struct stat status {};
  ASSERT_EQ(stat(folder.peer_log(0).c_str(), &status), 0);
  EXPECT_LT(status.st_blocks * 512, 100'000);
}

}  // namespace
}  // namespace earshot::hosts
