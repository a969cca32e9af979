#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "tests/peer/net/pair.h"

namespace earshot::net {

/// Transports of one encrypted world, and a clock that the test moves. Each has proven the others'
/// addresses to be worth a call, and nothing more.
class Members {
 public:
  struct Flight {
    std::size_t from = 0;
    std::size_t to = 0;
    std::string payload;
  };

  static std::shared_ptr<const identity::Credentials> credentials_of(
      unsigned char player, const std::optional<identity::Ticket>& ticket = std::nullopt) {
    return std::make_shared<const identity::Credentials>(keys::Key{player}, keys::Key{player, 1}, 0,
                                                         ticket);
  }

  Transport& add(TransportConfig config = {}) {
    const auto number = static_cast<unsigned char>(all.size() + 1);
    config.secret = number;
    if (!config.credentials) config.credentials = credentials_of(number);
    Transport& added = all.emplace_back(config);
    added.enter_world(7, std::chrono::milliseconds(100));
    added.begin_tick(now, 123);
    heard.emplace_back();
    return added;
  }
  static Address address(std::size_t index) {
    return Address::ipv4(0x0a000001 + static_cast<std::uint32_t>(index), 7000);
  }

  /// As a joiner does, which leaves both with a session and a proven address.
  void knock(std::size_t from, std::size_t to) {
    wire::Packet packet;
    packet.mutable_knock()->set_world(7);
    all[from].open_packets().ask(all[from].paths().to(address(to)), packet);
    settle();
  }
  void queue(std::size_t from, std::size_t to, const std::string& text) {
    wire::Packet part;
    part.add_records(text);
    all[from].packer().send({all[to].self(), all[from].paths().to(address(to), all[to].self())},
                            Purpose::kOverlay, part);
  }
  /// Whether it arrives.
  bool tell(std::size_t from, std::size_t to, const std::string& text) {
    heard[to].clear();
    queue(from, to, text);
    settle();
    return heard[to] == std::vector{text};
  }

  void receive(const Flight& flight) {
    const auto in = all[flight.to].receive(now, address(flight.from), flight.payload);
    if (!in) return;
    for (const std::string& text : in->packet.records()) heard[flight.to].push_back(text);
    if (on_packet) on_packet(flight.to, *in);
  }
  /// Carries datagrams until none is left. Gives the number of one-way trips.
  int settle() {
    for (int trips = 0;; ++trips) {
      std::vector<Flight> flights;
      for (std::size_t from = 0; from < all.size(); ++from) {
        for (const Datagram& datagram : flushed(all[from]))
          flights.push_back({from, datagram.to.host.back() - 1U, datagram.payload});
      }
      if (flights.empty()) return trips;
      for (const Flight& flight : flights) {
        captured.push_back(flight);
        if (flight.to < all.size() && !(loses && loses(flight))) receive(flight);
      }
    }
  }
  void wait(Duration span) {
    for (const Time end = now + span; now < end;) {
      now += std::chrono::milliseconds(100);
      for (Transport& member : all) member.begin_tick(now, 123);
      settle();
    }
  }

  Time now{std::chrono::hours(1)};
  std::deque<Transport> all;
  std::vector<std::vector<std::string>> heard;
  std::vector<Flight> captured;
  std::function<bool(const Flight&)> loses;
  std::function<void(std::size_t to, const Inbound&)> on_packet;
};

}  // namespace earshot::net
