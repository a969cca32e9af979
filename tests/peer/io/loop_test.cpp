#include "peer/io/loop.h"

#include <gmock/gmock.h>

#include "common/base/clock.h"
#include "peer/io/udp_socket.h"
#include "tests/support/wait.h"

namespace earshot::io {
namespace {

using namespace std::chrono_literals;

class Looping : public testing::Test, protected Loop::Task {
 protected:
  [[nodiscard]] Time next_wake() const override { return due; }
  void poll() override { on_poll(); }

  /// Gives the time of the first poll.
  Time run_until_polled(Time deadline) {
    due = deadline;
    on_poll = [&] { loop.stop(); };
    loop.run(*this);
    return monotonic_now();
  }

  void send_to(const UdpSocket& socket) {
    UdpSocket(loop, loopback).send(std::vector<net::Datagram>{{socket.local(), "a"}});
  }

  const net::Address loopback = net::Address::ipv4(0x7f000001, 0);
  Loop loop;
  Time due;
  std::function<void()> on_poll;
};

TEST_F(Looping, SleepsThroughDatagramsThatNobodyWatches) {
  UdpSocket socket(loop, loopback);
  socket.wake_on_arrival(true);
  socket.wake_on_arrival(false);
  send_to(socket);
  const Time deadline = monotonic_now() + 50ms;
  EXPECT_GE(run_until_polled(deadline), deadline);
}

TEST_F(Looping, WakesForADatagramThatCameBeforeTheWatchBegan) {
  UdpSocket socket(loop, loopback);
  send_to(socket);
  socket.wake_on_arrival(true);
  const Time deadline = monotonic_now() + test::kPatience;
  EXPECT_LT(run_until_polled(deadline), deadline);
}

TEST_F(Looping, WakesForEachDatagramWithEitherBackEnd) {
  UdpSocket batched(loop, loopback);
  UdpSocket portable(loop, loopback, UdpSocket::BackEnd::kPortable);
  int received = 0;
  const auto send_next = [&] {
    batched.wake_on_arrival(true);
    portable.wake_on_arrival(true);
    send_to(received % 2 == 0 ? batched : portable);
  };
  due = monotonic_now() + test::kPatience;
  on_poll = [&] {
    for (UdpSocket* socket : {&batched, &portable}) {
      socket->drain([&](const Arrival&) { ++received; });
    }
    received < 6 ? send_next() : loop.stop();
  };
  send_next();
  loop.run(*this);
  EXPECT_LT(monotonic_now(), due);
}

}  // namespace
}  // namespace earshot::io
