#pragma once

#include <deque>
#include <functional>

#include "peer/net/transport.h"
#include "peer/overlay/world.h"

namespace earshot::test {

/// A few transports whose addresses are proven to each other, and a clock that the test moves. It
/// lets a test run one layer by itself, and decide which datagram arrives.
class Lan {
 public:
  using Handler = std::function<void(std::size_t to, const net::Inbound&, overlay::Beacon)>;

  explicit Lan(std::size_t size, const Settings& settings = {})
      : world(complete(settings)), places(size) {
    for (std::size_t i = 0; i < size; ++i) {
      transports_.emplace_back(net::TransportConfig{.self = tag(i), .secret = i + 1})
          .enter_world(7, world.tick());
    }
    begin_tick();
    wire::Packet knock;
    knock.mutable_knock();
    for (std::size_t from = 0; from < size; ++from) {
      for (std::size_t to = 0; to < from; ++to)
        (*this)[from].open_packets().ask(endpoint(from, to).path, knock);
    }
    for (int round = 0; round < 4; ++round) {
      deliver([&](std::size_t to, const net::Inbound& in, overlay::Beacon) {
        if (in.packet.has_knock()) (void)(*this)[to].open_packets().insist_on_proof(in);
      });
    }
  }

  [[nodiscard]] net::Transport& operator[](std::size_t i) { return transports_[i]; }
  [[nodiscard]] static net::Tag tag(std::size_t i) {
    return net::Tag{static_cast<std::uint32_t>(i + 1)};
  }
  [[nodiscard]] static net::Address address(std::size_t i) {
    return net::Address::ipv4(0x0a000001, static_cast<std::uint16_t>(i + 1));
  }
  [[nodiscard]] net::Endpoint endpoint(std::size_t from, std::size_t to) {
    return {tag(to), (*this)[from].paths().to(address(to), tag(to))};
  }
  [[nodiscard]] overlay::Beacon beacon(std::size_t i) const {
    return {places[i], world.wrap(ticks_)};
  }

  void begin_tick() {
    now += world.tick();
    ++ticks_;
    for (std::size_t i = 0; i < transports_.size(); ++i)
      transports_[i].begin_tick(now, world.encode(beacon(i)));
  }

  /// Flushes all, and hands over each packet that is not lost.
  void deliver(const Handler& handle) {
    std::vector<std::vector<net::Datagram>> sent(transports_.size());
    for (std::size_t from = 0; from < sent.size(); ++from) {
      transports_[from].flush();
      transports_[from].take_datagrams(sent[from]);
    }
    for (std::size_t from = 0; from < sent.size(); ++from) {
      for (const net::Datagram& datagram : sent[from]) {
        const std::size_t to = datagram.to.port - 1U;
        if (loses && loses(from, to)) continue;
        if (const auto in = transports_[to].receive(now, address(from), datagram.payload))
          handle(to, *in, world.decode_beacon(in->packet.beacon()).value());
      }
    }
  }

  overlay::World world;
  std::vector<Point> places;
  Time now{std::chrono::hours(1)};
  std::function<bool(std::size_t from, std::size_t to)> loses;

 private:
  std::deque<net::Transport> transports_;
  std::uint64_t ticks_ = 0;
};

}  // namespace earshot::test
