#include "peer/api/live/live_peer.h"

#include "common/base/clock.h"
#include "common/platform/process.h"

namespace earshot::api {

LivePeer::LivePeer(io::Loop& loop, io::DriverConfig config, bot::Itinerary itinerary)
    : driver_(loop, std::move(config)),
      started_(driver_.last_tick()),
      executor_(driver_.node()),
      bot_(executor_, std::move(itinerary), started_),
      state_emulator_(executor_, platform::system_entropy()) {}

bool LivePeer::poll(io::Inbox& inbox) {
  const Time now = polled_ = driver_.receive(inbox);
  executor_.make_early_move();
  turn_ = bot_.act(now);
  state_emulator_.act(now);
  return driver_.advance(now);
}

Receipt LivePeer::execute(Command command) {
  const Receipt receipt = executor_.execute(std::move(command));
  driver_.send();
  return receipt;
}

View LivePeer::view(Smoothing smoothing) const {
  return executor_.view(monotonic_now(), smoothing);
}

net::WorldClock::Reading LivePeer::clock() const { return node().clock(monotonic_now()); }

Totals LivePeer::totals() const {
  const io::SocketCounters socket = driver_.socket().counters();
  Totals totals{.status = node().status(),
                .uptime = monotonic_now() - started_,
                .cpu = platform::cpu_time(),
                .node = node().counters(),
                .send_errors = socket.send_errors,
                .socket_drops = socket.socket_drops,
                .reach = node().reach()};
  net::Counters& link = totals.node.link;
  link.received_datagrams += socket.oversized_datagrams;
  link.received_bytes += socket.oversized_bytes;
  link.dropped_datagrams += socket.oversized_datagrams;
  return totals;
}

}  // namespace earshot::api
