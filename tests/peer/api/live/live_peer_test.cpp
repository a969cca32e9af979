#include "peer/api/live/live_peer.h"

#include <gmock/gmock.h>

#include "tests/support/wait.h"

namespace earshot::api {
namespace {

TEST(LivePeer, WalksInSightOfAnotherUntilTheGameMoves) {
  io::Loop loop;
  LivePeer first(loop, {.settings = {.rate = 50}}, {.position = Vec2{100, 100}});
  LivePeer second(loop, {.join = {{"127.0.0.1", first.driver().socket().local().port}}},
                  {.track = movement::Track({{0, {110, 100}}, {0.5, {150, 120}}})});
  const auto comes_to_be_seen_at = [&](Vec2 place) {
    return test::wait_until([&] {
      first.poll();
      second.poll();
      const View view = first.view(Smoothing::kOn);
      return view.peers.size() == 1 && distance(view.peers[0].position, place) < 0.01;
    });
  };
  ASSERT_TRUE(comes_to_be_seen_at({150, 120}));
  second.execute(Move{{12.5, 40}});
  EXPECT_TRUE(comes_to_be_seen_at({12.5, 40}));
}

TEST(LivePeer, CountsAnOversizedDatagramAsReceivedAndDropped) {
  io::Loop loop;
  LivePeer peer(loop, {});
  io::UdpSocket sender(loop, net::Address::ipv4(0x7f000001, 0));
  sender.send(std::vector<net::Datagram>{{peer.driver().socket().local(), std::string(2000, 'x')}});
  ASSERT_TRUE(test::wait_until([&] {
    peer.poll();
    return peer.totals().node.link.received_datagrams == 1;
  }));
  EXPECT_EQ(peer.totals().node.link.dropped_datagrams, 1);
}

}  // namespace
}  // namespace earshot::api
