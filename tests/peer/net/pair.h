#pragma once

#include "peer/net/transport.h"

namespace earshot::net {

inline std::vector<Datagram> flushed(Transport& transport) {
  transport.flush();
  std::vector<Datagram> datagrams;
  transport.take_datagrams(datagrams);
  return datagrams;
}

/// Two transports of one --plain world, in which a test can pose as any sender.
struct Pair {
  Pair() : sender({.self = Tag{1}, .secret = 1}), receiver({.self = Tag{2}, .secret = 2}) {
    for (Transport* end : {&sender, &receiver}) {
      end->enter_world(7, std::chrono::milliseconds(100));
      end->begin_tick(kNow, 123);
    }
  }

  /// Each shows the other that it receives at its address.
  void prove() {
    wire::Packet knock;
    knock.mutable_knock();
    sender.open_packets().ask(sender.paths().to(kAddress), knock);
    for (int round = 0; round < 2; ++round) {
      for (const Datagram& datagram : flushed(sender)) {
        if (const auto in = receiver.receive(kNow, kSenderAddress, datagram.payload)) {
          (void)receiver.open_packets().insist_on_proof(*in);
        }
      }
      for (const Datagram& datagram : flushed(receiver)) {
        (void)sender.receive(kNow, kAddress, datagram.payload);
      }
    }
  }

  std::vector<Datagram> send(const std::vector<std::string>& blocks, Tag to = Tag{2}) {
    for (const std::string& block : blocks) {
      wire::Packet& part = sender.packer().draft();
      part.add_records(block);
      sender.packer().send({to, sender.paths().to(kAddress)}, Purpose::kForwardedRecords, part);
    }
    return flushed(sender);
  }

  /// A payload for the receiver.
  static std::string frame(const Header& header, std::string_view body) {
    const LocalPeer local{.world = 7};
    return Framer(local).write_clear(header, body, Tag{2});
  }

  static constexpr Time kNow{std::chrono::seconds(10)};
  const Address kAddress = Address::ipv4(0x0a000002, 7000);  // The receiver's.
  const Address kSenderAddress = Address::ipv4(0x0a000001, 7000);
  Transport sender;
  Transport receiver;
};

}  // namespace earshot::net
