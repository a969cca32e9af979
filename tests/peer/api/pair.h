#pragma once

#include "peer/api/executor.h"

namespace earshot::test {

/// A node that has started a world of 300 by 300, and one that has yet to hear from it.
struct FounderAndJoiner {
  explicit FounderAndJoiner(const Settings& joiners = {})
      : joiner({.settings = joiners, .player = {2}, .entropy = 2, .secret = {2}}, now) {
    founder.move({150, 150});
    joiner.set_entry_points({founder_address});
  }

  /// One tick of each. `before_advance` gets the joiner's turn, after it has received.
  void tick(const auto& before_advance) {
    founder.advance(now);
    carry(founder, founder_address, joiner);
    before_advance();
    joiner.advance(now);
    carry(joiner, joiner_address, founder);
    now += founder.settings().tick();
  }

  void carry(Node& from, const net::Address& source, Node& to) const {
    std::vector<net::Datagram> datagrams;
    from.take_datagrams(datagrams);
    for (const net::Datagram& datagram : datagrams) to.receive(now, source, datagram.payload);
  }

  const net::Address founder_address = net::Address::ipv4(0x7f000001, 7000);
  const net::Address joiner_address = net::Address::ipv4(0x7f000002, 7000);
  Time now{std::chrono::hours(1)};
  Node founder{{.settings = {.world = {300, 300}},
                .player = {1},
                .entropy = 1,
                .starts_world = true,
                .secret = {1}},
               now};
  Node joiner;
};

}  // namespace earshot::test
