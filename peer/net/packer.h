#pragma once

#include <vector>

#include <functional>
#include "peer/net/dispatcher.h"
#include "peer/net/priority.h"

namespace earshot::net {

/// Changes a part on its way out. With it a test, or the simulator, makes a peer dishonest.
using Tamper = std::function<void(Tag to, wire::Packet& part)>;

/// A first-hand track has the sender's position itself, and an aside needs none.
[[nodiscard]] inline bool is_beaconless(const wire::Packet& part) {
  return !part.first_hand().empty() || !part.asides().empty();
}

[[nodiscard]] inline bool is_for_layers_above(const wire::Packet& packet) {
  return packet.has_beacon() || is_beaconless(packet);
}

/// Packs the parts that the layers above send to each peer into as few datagrams as they fit, as
/// far as the uplink has room. Each datagram can be read alone.
class Packer {
 public:
  /// Datagrams that may wait for one flush. Parts beyond it are dropped, as the network might.
  static constexpr std::size_t kMaxQueued = 16384;

  Packer(const LocalPeer& local, Port& port, const Sources& sources, const Nat& nat, Links& links,
         const Handshake& handshake, Tamper tamper)
      : local_(local),
        port_(port),
        sources_(sources),
        nat_(nat),
        links_(links),
        handshake_(handshake),
        tamper_(std::move(tamper)) {}

  /// An empty packet to fill and send. Valid until the next call.
  [[nodiscard]] wire::Packet& draft();

  /// Queues a part for the next flush, and returns the bytes it adds on the wire, headers included.
  /// Zero if the uplink has no room for it now. Parts that share a datagram are merged as Protobuf
  /// merges them.
  std::size_t send(const Endpoint& to, Purpose purpose, const wire::Packet& part,
                   Priority priority = Priority::kRepair);
  std::size_t send(const Endpoint& to, Purpose purpose, wire::Aside aside, Priority priority);

  /// For a sender that chooses what fits before it encodes: sets so many bytes of the uplink aside.
  [[nodiscard]] bool admit(Priority priority, std::size_t bytes) {
    return port_.pacer().admit(priority, bytes);
  }
  /// As send(), for bytes that admit() has set aside.
  std::size_t send_admitted(const Endpoint& to, Purpose purpose, const wire::Packet& part);
  /// Call after telling a peer of another: if that is behind a NAT, says how to reach it.
  void give_directions(const Endpoint& to, Tag about);

  /// What a part for that peer costs beside itself: nothing if it can share a queued datagram.
  [[nodiscard]] std::size_t datagram_cost(const Endpoint& to) const {
    if (is_sending_to(to.tag)) return 0;
    return port_.overhead(to.path.address()) + local_.beacon.size() +
           (is_acquainted(to.tag) ? 0 : Handshake::kUsualBytes);
  }
  /// Whether a datagram for it needs no handshake of its own.
  [[nodiscard]] bool is_acquainted(Tag peer) const {
    if (handshake_.is_known_to(peer)) return true;
    const Link* link = links_.all().find(peer);
    return link != nullptr && (link->calling_since || handshake_.can_seal(peer, link->invitation));
  }
  /// Whether a datagram is queued for it, which a small part could share.
  [[nodiscard]] bool is_sending_to(Tag peer) const {
    const Link* link = links_.all().find(peer);
    return link != nullptr && link->filling != 0;
  }
  /// Whether nothing can be sent to it for now, since its address has never answered.
  [[nodiscard]] bool is_barred(const Endpoint& peer) const;

  /// The datagrams that wait for the next flush.
  [[nodiscard]] std::size_t queued() const { return queued_; }
  void flush(Dispatcher& dispatcher);

 private:
  std::size_t queue(const Endpoint& to, Purpose purpose, const wire::Packet& part);

  struct Queued {
    Tag to{};
    Body body;
    bool has_beacon = false;
  };

  const LocalPeer& local_;
  Port& port_;
  const Sources& sources_;
  const Nat& nat_;
  Links& links_;
  const Handshake& handshake_;
  Tamper tamper_;
  std::vector<Queued> queue_;  // Only the first queued_ are in use; the rest keep their memory.
  std::size_t queued_ = 0;
  wire::Packet draft_;
};

}  // namespace earshot::net
