#include "peer/node/node.h"

#include <gtest/gtest.h>

#include <deque>

namespace earshot {
namespace {

using namespace std::chrono_literals;

/// Nodes on a network without delay, which are woken at their deadlines and at no other time.
class Deadlines : public testing::Test {
 protected:
  static net::Address address(std::size_t i) {
    return net::Address::ipv4(0x0a000001, static_cast<std::uint16_t>(i + 1));
  }

  Node& add(Vec2 position) {
    const std::uint64_t number = nodes.size() + 1;
    const keys::Key key{static_cast<unsigned char>(number)};
    Node& node = nodes.emplace_back(
        NodeConfig{.player = key, .entropy = number, .starts_world = number == 1, .secret = key},
        now);
    node.move(position);
    if (number > 1) node.set_entry_points({address(0)});
    return node;
  }
  void run_for(Duration span) {
    for (const Time end = now + span;;) {
      const auto next = std::ranges::min_element(nodes, {}, &Node::next_deadline);
      now = std::clamp(next->next_deadline(), now, end);
      if (now == end) return;
      next->advance(now);
      for (bool is_busy = true; std::exchange(is_busy, false);) {
        for (std::size_t from = 0; from < nodes.size(); ++from) {
          std::vector<net::Datagram> sent;
          nodes[from].take_datagrams(sent);
          for (const net::Datagram& datagram : sent)
            nodes[datagram.to.port - 1U].receive(now, address(from), datagram.payload);
          is_busy = is_busy || !sent.empty();
        }
      }
    }
  }

  std::deque<Node> nodes;
  Time now{1h};
};

TEST_F(Deadlines, AnIdleNodeAsksOnlyForItsTicks) {
  Node& node = add({10, 10});
  EXPECT_TRUE(node.advance(now));
  EXPECT_EQ(node.next_deadline(), now + 100ms);
  EXPECT_FALSE(node.advance(now + 99ms));
}

TEST_F(Deadlines, MissedTicksAreCountedAndSkippedAndThePhaseIsKept) {
  Node& node = add({10, 10});
  EXPECT_TRUE(node.advance(now + 330ms));
  EXPECT_EQ(node.next_tick(), now + 400ms);
  EXPECT_EQ(node.counters().ticks, 1);
  EXPECT_EQ(node.counters().late_ticks, 3);
}

TEST_F(Deadlines, AJoinersLookupCrossesTheWorldBetweenTwoTicks) {
  for (const double x : {10, 330, 660}) add({x, 10});
  run_for(5s + 10ms);
  const std::uint64_t ticks = nodes[2].counters().ticks;
  const std::uint64_t sent = nodes[2].counters().link.sent_datagrams;
  add({990, 10});
  run_for(10ms);
  EXPECT_EQ(nodes[2].counters().ticks, ticks);
  EXPECT_GT(nodes[2].counters().link.sent_datagrams, sent) << "the last peer in the row greets it";
}

}  // namespace
}  // namespace earshot
