#pragma once

#include <memory>
#include <vector>

#include "peer/net/inbound.h"
#include "peer/net/local_peer.h"
#include "peer/net/nat.h"
#include "peer/net/sources.h"

namespace earshot::net {

/// Gives out the handles on ways to other peers, and keeps what each held one needs. An address
/// from a packet is hearsay, so it gets a handle only with a note of who told of it.
class Paths {
 public:
  Paths(const LocalPeer& local, Sources& sources, Nat& nat)
      : local_(local), sources_(sources), nat_(nat) {}

  /// For an address that the user gave, or that a datagram came from.
  [[nodiscard]] Path to(const Address& address, Tag peer = {});
  [[nodiscard]] std::vector<Path> to_each(const std::vector<Address>& addresses);
  [[nodiscard]] Endpoint to_carrier(const Inbound& in) {
    return {in.carrier.tag, to(in.carrier.address, in.carrier.tag)};
  }
  /// For an address that the packet tells of. Leads nowhere if its sender may not tell of it.
  [[nodiscard]] Path hear_of(const Inbound& in, const Address& address, Tag peer = {});
  /// The same, for a caller that hears of many and sends to few. The teller's quota is charged only
  /// when something is sent.
  [[nodiscard]] Path overhear(const Inbound& in, const Address& address, Tag peer);
  /// Optional: the packet has newer word of that peer, so its sender is the better one to relay.
  static void prefer_sponsor(const Path& path, const Inbound& in);

  /// Whether somebody has shown that it receives there.
  [[nodiscard]] bool is_proven(const Address& address) const { return sources_.is_proven(address); }
  [[nodiscard]] bool is_proven(const Path& path) const { return is_proven(path.address()); }

  // For this layer.
  [[nodiscard]] static Remote sponsor_of(const Path& path) {
    return path ? path.entry_->sponsor : Remote{};
  }
  [[nodiscard]] static Tag peer_of(const Path& path) { return path ? path.entry_->peer : Tag{}; }
  [[nodiscard]] bool note_hearsay(const Inbound& in, const Address& address) {
    return Sources::may_tell_of(in.carrier.address, address) &&
           sources_.hear_of(address, in.teller(), in.arrived);
  }
  void note_directions(const Inbound& in);
  /// Forgets the addresses and directions that are neither in use nor held.
  void sweep();

 private:
  /// A relay leads to a peer even if its address means nothing here.
  [[nodiscard]] Address usable(const Inbound& in, const Address& address, Tag peer) const;
  void drop_released();
  void keep_directions(Tag peer);

  const LocalPeer& local_;
  Sources& sources_;
  Nat& nat_;
  std::vector<std::shared_ptr<Path::Entry>> entries_;
  std::size_t held_ = 0;  // When they were last counted.
  Time swept_ = kLongAgo;
};

}  // namespace earshot::net
