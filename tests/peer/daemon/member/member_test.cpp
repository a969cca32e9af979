#include <gmock/gmock.h>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "peer/daemon/member/member_address.h"
#include "peer/daemon/member/second_zero.h"
#include "peer/daemon/member/swarm_line.h"
#include "tests/support/temp_folder.h"

namespace earshot::member {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;

struct QueuedInbox final : io::Inbox {
  void drain(const std::function<void(const io::Arrival&)>& take) override {
    for (const io::Arrival& arrival : std::exchange(waiting, {})) take(arrival);
  }

  std::vector<io::Arrival> waiting;
};

std::vector<std::pair<Time, std::string>> due(SwarmLine& line, Time now) {
  std::vector<std::pair<Time, std::string>> taken;
  line.take_due(now, [&](const io::Arrival& one) { taken.emplace_back(one.time, one.payload); });
  return taken;
}

TEST(MemberAddress, NamesTheIndexAndNothingOutsideTheSwarm) {
  EXPECT_EQ(address_of(258).text(), "127.16.1.2:0");
  EXPECT_EQ(index_at(address_of(kMaxMembers - 1)), kMaxMembers - 1);
  EXPECT_EQ(index_at(address_of(kMaxMembers)), std::nullopt);
  EXPECT_EQ(index_at(net::Address::ipv4(0x7f000001, 7000)), std::nullopt);
}

TEST(Membership, ComesBackFromItsFlags) {
  const Membership given{
      .index = 7,
      .clock_offset = Duration{1'800'000'000'000'001},
      .second_zero_file = "-odd name=1",
      .walk_starts_at = 2.5,
      .group = 2,
      .line = {{0, {.jitter_ms = 3, .loss = 0.25}}, {4, {.link_rate = 9000}}},
      .partitions = {{1, 2}, {5, 6, std::make_shared<const std::vector<bool>>(3, true)}},
      .delays_ms = {10, 20.5}};
  Membership parsed;
  flags::Command command("earshotd", "");
  declare_flags(command, parsed);
  ASSERT_TRUE(command.parse(to_args(given)));
  EXPECT_EQ(to_args(given).size(), 10);
  EXPECT_EQ(to_args(parsed), to_args(given));
  EXPECT_THAT(to_args({}), IsEmpty());
}

TEST(SwarmLine, HoldsEachDatagramForItsSendersDelay) {
  QueuedInbox socket;
  SwarmLine line({.index = 0, .delays_ms = {10, 300}}, 1, socket);
  line.put({Time{1000ms}, address_of(3), "slow"});
  line.put({Time{1001ms}, address_of(2), "quick"});
  line.put({Time{1002ms}, net::Address::ipv4(0x7f000001, 7000), "outsider"});
  EXPECT_THAT(due(line, Time{1299ms}),
              ElementsAre(Pair(Time{1002ms}, "outsider"), Pair(Time{1011ms}, "quick")));
  EXPECT_THAT(due(line, Time{1400ms}), ElementsAre(Pair(Time{1300ms}, "slow")));
}

TEST(SwarmLine, TellsWhenItWillReleaseWhatItTookFromTheSocket) {
  QueuedInbox socket;
  SwarmLine line({.index = 0, .delays_ms = {10, 3'600'000}}, 1, socket);
  EXPECT_EQ(line.next_release(), Time::max());
  const Time sent = monotonic_now() - 1s;
  socket.waiting = {{sent, address_of(1), "held"}, {sent, address_of(2), "due"}};
  std::vector<std::string> taken;
  line.drain([&](const io::Arrival& arrival) { taken.emplace_back(arrival.payload); });
  EXPECT_THAT(taken, ElementsAre("due"));
  EXPECT_EQ(line.next_release(), sent + 1h);
}

TEST(SwarmLine, CutsOffTheOtherSideDuringAPartition) {
  QueuedInbox socket;
  SwarmLine line({.index = 0, .partitions = {{1, 2}}}, 1, socket);
  line.start_clock(Time{10s});
  line.put({Time{10'500ms}, address_of(1), "before"});
  line.put({Time{11'500ms}, address_of(1), "other side"});
  line.put({Time{11'600ms}, address_of(2), "same side"});
  EXPECT_THAT(due(line, Time{20s}),
              ElementsAre(Pair(Time{10'500ms}, "before"), Pair(Time{11'600ms}, "same side")));
}

TEST(SwarmLine, KnowsSendersOnOtherHostsByTheirPorts) {
  QueuedInbox socket;
  SwarmLine line({.index = 0, .delays_ms = {10, 20, 30}, .port_modulus = 6}, 1, socket);
  line.put({Time{}, net::Address::ipv4(0x0a000001, 6 * 2000 + 5), "peer 5"});
  line.put({Time{}, net::Address::ipv4(0x0a000002, 6 * 3000 + 1), "peer 7"});
  EXPECT_THAT(due(line, Time{1s}),
              ElementsAre(Pair(Time{20ms}, "peer 7"), Pair(Time{30ms}, "peer 5")));
}

TEST(SecondZero, IsUnknownUntilWritten) {
  const test::TempFolder temp;
  EXPECT_EQ(read_second_zero(temp / "zero"), std::nullopt);
  write_second_zero(temp / "zero", Time{1'800'000'000'000'001us});
  EXPECT_EQ(read_second_zero(temp / "zero"), Time{1'800'000'000'000'001us});
  EXPECT_THROW((void)read_second_zero(temp.write("other", "12")), InputError);
}

}  // namespace
}  // namespace earshot::member
